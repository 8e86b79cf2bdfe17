/** The explorer's page before its script fills it. Nothing of a recording is ever put into this text. */
export const DOCUMENT = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>neurotok explorer</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="style.css">
<script type="module" src="main.js"></script>
</head>
<body>
<header><h1>neurotok explorer</h1><p id="origin"></p></header>
<div class="controls">
<label>Tokenizer <select id="tokenizer"></select></label>
<label>Channel <select id="channel"></select></label>
<label>Seconds shown <select id="seconds"></select></label>
<label class="wide" for="bits"><span>Bits per second: <output id="bits-text"></output></span><input id="bits" type="range" min="0" step="1"></label>
<label class="wide" for="time"><span>Time: <output id="time-text"></output></span><input id="time" type="range" min="0"></label>
</div>
<p id="problem" role="alert" hidden></p>
<main aria-busy="true">
<section class="signal">
<h2>The signal, and what its tokens give back</h2>
<svg id="traces" tabindex="0" role="img" aria-describedby="keys"></svg>
<p id="keys" class="hint">Scroll or drag to move through time. Keys: left and right, Page Up and Down, Home and End; plus and minus zoom.</p>
<h2>Tokens</h2>
<p id="grid-hint" class="hint"></p>
<div id="grid" role="group" aria-label="Tokens. Arrow keys move among them, and Enter looks for one elsewhere."></div>
</section>
<aside>
<h2>Error by band</h2>
<svg id="errors" role="img"></svg>
<p id="errors-hint" class="hint"></p>
<h2>The same token elsewhere</h2>
<p id="search-status" class="hint" role="status"></p>
<div id="places"></div>
<button id="more" hidden>Find more</button>
</aside>
</main>
</body>
</html>
`;

export const STYLE = `
:root { --ink: #1c2430; --soft: #566170; --rule: #d9dee5; --wash: #f1f4f8; --accent: #882255; }
* { box-sizing: border-box; }
body { max-width: 100rem; margin: 0 auto; padding: 1rem 1.5rem 2rem; color: var(--ink); background: white;
  font: 15px/1.4 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 1rem; }
h1 { margin: 0; font-size: 1.3rem; }
h2 { margin: 1rem 0 0.3rem; font-size: 0.95rem; }
#origin { margin: 0; color: var(--soft); overflow-wrap: anywhere; }
#origin.simulated { color: #b2182b; font-weight: 700; }
.controls { display: flex; flex-wrap: wrap; gap: 0.6rem 1.4rem; margin-top: 0.7rem; padding: 0.7rem 1rem; border-radius: 6px; background: var(--wash); }
label { display: flex; flex-direction: column; gap: 0.2rem; color: var(--soft); font-size: 0.85rem; }
label.wide { flex: 1 1 14rem; }
output { color: var(--ink); font-weight: 600; font-variant-numeric: tabular-nums; }
select { max-width: 14rem; padding: 0.2rem; font: inherit; font-size: 0.95rem; }
input { margin: 0.4rem 0 0; accent-color: var(--accent); }
:focus-visible { outline: 2px solid #0b5fa5; outline-offset: 1px; }
#problem { padding: 0.6rem 1rem; border-left: 4px solid #b2182b; background: #fde3df; }
main { display: grid; grid-template-columns: minmax(0, 1fr) 21rem; gap: 0 2rem; }
@media (max-width: 900px) { main { grid-template-columns: minmax(0, 1fr); } }
.hint { margin: 0.2rem 0; color: var(--soft); font-size: 0.82rem; }
svg { display: block; width: 100%; font-size: 12px; }
svg text { fill: var(--soft); }
#traces { cursor: grab; touch-action: pan-y; user-select: none; }
.line { fill: none; stroke: var(--ink); stroke-width: 1; stroke-linejoin: round; }
#traces .line.original { stroke: #98a1ad; stroke-width: 2; }
.line.rebuilt { stroke: var(--accent); stroke-width: 1.4; }
.line.residual { stroke: var(--soft); }
.rule { stroke: var(--rule); }
.bar { fill: var(--accent); }
.chosen-span { fill: var(--accent); opacity: 0.12; }
.annotation { fill: #c98a00; opacity: 0.55; }
.row { position: relative; height: 1.35rem; font-size: 0.72rem; line-height: 1.35rem; color: var(--soft); }
.row button { position: absolute; top: 0; height: 100%; overflow: hidden; padding: 0; border: 1px solid white; background: var(--wash);
  color: var(--ink); font: inherit; line-height: 1; font-variant-numeric: tabular-nums; cursor: pointer; }
.row button:focus-visible { z-index: 1; }
.row button:hover { background: var(--rule); }
.row button[aria-pressed="true"] { border-color: var(--accent); background: var(--ink); color: white; }
.narrow .row { height: 2.6rem; line-height: 2.6rem; }
.narrow button { writing-mode: vertical-rl; }
#places { display: grid; grid-template-columns: repeat(auto-fill, minmax(9.5rem, 1fr)); gap: 0.4rem; }
#places button { overflow: hidden; padding: 0.2rem 0.3rem; border: 1px solid var(--rule); border-radius: 4px; background: white;
  color: var(--soft); font: inherit; font-size: 0.78rem; text-align: left; white-space: nowrap; cursor: pointer; }
#places button:hover { border-color: var(--accent); }
#more { margin-top: 0.5rem; font: inherit; }
`;
