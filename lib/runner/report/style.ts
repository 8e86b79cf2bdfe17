export const REPORT_STYLE = `
:root { --ink: #1c2430; --soft: #566170; --rule: #d9dee5; --wash: #f4f6f9; --link: #0b5fa5; }
* { box-sizing: border-box; }
body { max-width: 76rem; margin: 0 auto; padding: 0 1.5rem 5rem; color: var(--ink); background: white;
  font: 16px/1.55 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
h1, h2, h3 { font-family: Charter, Georgia, serif; line-height: 1.2; }
nav { position: sticky; top: 0; display: flex; gap: 1.4rem; overflow-x: auto; padding: 0.7rem 0; border-bottom: 1px solid var(--rule);
  background: white; font-size: 0.9rem; white-space: nowrap; }
nav a, .ledger a { text-decoration: none; }
[id] { scroll-margin-top: 3.5rem; }
fieldset { display: flex; flex-wrap: wrap; gap: 0.2rem 1.1rem; margin: 0.6rem 0; padding: 0; border: 0; font-size: 0.9rem; }
legend { float: left; width: 4rem; padding: 0; font-weight: 600; }
label, summary { cursor: pointer; }
details { margin: 0.6rem 0; }
summary { color: var(--link); }
figcaption code { display: block; margin-top: 0.3rem; overflow-wrap: anywhere; user-select: all; }
.contents { columns: 18rem; font-size: 0.9rem; }
.simulated { color: #b2182b; font-weight: 600; }
h1 { margin: 2rem 0 0.5rem; font-size: 2.4rem; }
h2 { margin: 3.5rem 0 0.4rem; padding-top: 1rem; border-top: 2px solid var(--ink); font-size: 1.7rem; }
h3 { margin: 2.4rem 0 0.3rem; font-size: 1.3rem; }
h4 { margin: 1.8rem 0 0.4rem; color: var(--soft); font-size: 0.78rem; letter-spacing: 0.06em; text-transform: uppercase; }
p, li, figcaption { max-width: 48rem; }
p, ul { margin: 0.5rem 0; }
a { color: var(--link); }
small, .aside, figcaption, dt { color: var(--soft); font-size: 0.86rem; }
small { display: block; }
.question { font-size: 1.1rem; }
.notice { padding: 0.6rem 1rem; border-left: 4px solid #c98a00; background: #fff7e3; }
.scroll { margin: 1.4rem 0; overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
caption { padding-bottom: 0.4rem; font-weight: 600; text-align: left; }
th, td { padding: 0.4rem 0.7rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
thead th { border-bottom: 1.5px solid var(--ink); vertical-align: bottom; }
tfoot td { border: 0; color: var(--soft); font-size: 0.82rem; }
.ledger { width: 100%; min-width: 52rem; table-layout: fixed; font-size: 0.84rem; line-height: 1.4; }
.ledger th:nth-child(1) { width: 10%; }
.ledger th:nth-child(2) { width: 26%; }
.ledger th:nth-child(5) { width: 11%; }
.ledger th:nth-child(6) { width: 15%; }
.ledger td { padding-right: 0.2rem; }
.ledger details, .ledger td:last-child { margin: 0; color: var(--soft); font-size: 0.78rem; }
.ledger small { font-size: inherit; }
.verdict { display: inline-block; padding: 0.1rem 0.6rem; border-radius: 0.7rem; font-weight: 600;
  print-color-adjust: exact; }
.held { color: #0d5a32; background: #dcf3e4; }
.failed { color: #93221a; background: #fde3df; }
.open { color: #444e5b; background: #e8ebf0; }
figure { margin: 1.8rem 0; }
img { max-width: 100%; }
pre { margin: 0.5rem 0; padding: 0.7rem 1rem; border-radius: 4px; background: var(--wash); font-size: 0.86rem; white-space: pre-wrap; }
dl { display: grid; grid-template-columns: 8rem 1fr; gap: 0.2rem 1rem; margin: 0; font-size: 0.86rem; }
dd { margin: 0; overflow-wrap: anywhere; }
@page { margin: 16mm; }
@media print {
  html { font-size: 12px; }
  body { padding: 0; font-size: 1rem; }
  section + section { break-before: page; }
  h2, h3, h4 { break-after: avoid; }
  figure, tr, pre { break-inside: avoid; }
  a { color: inherit; text-decoration: none; }
  details::details-content { content-visibility: visible; }
  .scroll { overflow: visible; }
  .ledger { min-width: 0; }
  .download, nav, fieldset { display: none; }
}`;
