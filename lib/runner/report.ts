import fs from "node:fs";
import path from "node:path";
import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { readBytes, writeAtomically } from "../base/files.js";
import { formatDuration } from "../base/progress.js";
import { escapeMarkup } from "../plot/escape.js";
import { tableToHtml } from "../plot/table.js";
import { partialNotice, type RunRecord } from "./provenance.js";
import { REPORT_STYLE } from "./report-style.js";
import { partialFolder, readResults, resultsFolder, savedIds } from "./results.js";
import { DEFAULT_OUT_FOLDER } from "./run.js";
import { describeSplit } from "./splits.js";
import { describeEffect, type JudgedClaim, type Verdict } from "./verdict.js";

interface SavedRun {
  id: string;
  folder: string;
  run: RunRecord;
}

/** Text that is already HTML. */
class Markup {
  constructor(readonly text: string) {}
}

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const VERDICT_CLASSES: Record<Verdict, string> = {
  held: "held",
  "did not hold": "failed",
  "cannot tell at this scale": "open",
};

/** A template that escapes whatever is put in it, unless that is markup itself. Lists are joined; false is nothing. */
function markup(strings: TemplateStringsArray, ...values: unknown[]): Markup {
  const show = (value: unknown): string => {
    if (Array.isArray(value)) return value.map(show).join("\n");
    if (value instanceof Markup) return value.text;
    return value === false ? "" : escapeMarkup(String(value));
  };
  return new Markup(String.raw({ raw: strings }, ...values.map(show)));
}

function dataUrl(type: string, ...file: string[]): string {
  return `data:${type};base64,${readBytes(path.join(...file)).toString("base64")}`;
}

function notice(text: string): Markup {
  return markup`${text !== "" && markup`<p class="notice">${text}</p>`}`;
}

function ledgerRow({ id, run }: SavedRun, claim: JudgedClaim): Markup {
  return markup`<tr>
<td>${run.paper.name}</td>
<td><a href="#${id}">${claim.statement}</a></td>
<td>${claim.paperValue}</td>
<td>${claim.ourValue}<small>${describeEffect(claim)}</small></td>
<td><span class="verdict ${VERDICT_CLASSES[claim.verdict]}">${claim.verdict}</span></td>
<td>${run.origin}<small>${run.preset} preset. ${partialNotice(run.jobs)}</small></td>
</tr>`;
}

function ledger(saved: readonly SavedRun[]): Markup {
  const rows = saved.flatMap((one) => one.run.verdicts.map((claim) => ledgerRow(one, claim)));
  if (rows.length === 0) return markup`<p>These results give no verdict on a claim.</p>`;
  const headings = ["Paper", "Claim", "The paper's number", "Ours", "Verdict", "Our data"];
  return markup`<p>A claim <b>held</b> if the whole 95% interval of its effect lies on the claimed side, and
<b>did not hold</b> if all of it lies on the other. A verdict speaks of our data and our scale, not the paper's.</p>
<div class="scroll"><table class="ledger">
<thead><tr>${headings.map((heading) => markup`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows}</tbody>
</table></div>`;
}

function provenance(run: RunRecord): Markup {
  const { processor, cores, memoryGiB, system } = run.hardware;
  const listed = (record: object, between: string): string =>
    Object.entries(record)
      .map((pair) => pair.join(between))
      .join(", ");
  const works = run.jobs.flatMap((job) => (job.status === "failed" ? [] : [...job.shared, job]));
  const splits = new Set(works.flatMap(({ data }) => data.map(describeSplit)));
  const facts = {
    Preset: run.preset,
    Seeds: run.seeds.join(", "),
    Settings: listed(run.settings, " = ") || "none",
    Subjects: [...splits].map((split) => markup`<div>${split}</div>`),
    Time: `${formatDuration(run.seconds)}, summed over the jobs`,
    Engine: run.engine,
    Hardware: `${processor}, ${cores} cores, ${memoryGiB} GiB, ${system}`,
    Versions: listed(run.versions, " "),
  };
  return markup`<dl>${Object.entries(facts).map(([term, fact]) => markup`<dt>${term}</dt><dd>${fact}</dd>`)}</dl>`;
}

function experimentSection({ id, folder, run }: SavedRun): Markup {
  // As images, figures can run no script and load nothing, whatever their files hold.
  const figures = run.figures.map(
    ({ name, caption }) => markup`<figure>
<img src="${dataUrl("image/svg+xml", folder, `${name}.svg`)}" alt="${caption}">
<figcaption>${caption} Data: ${run.origin}.</figcaption>
</figure>`,
  );
  const download = (name: string, type: string): Markup =>
    markup`<a download="${id.replace("/", "-")}-${name}" href="${dataUrl(type, folder, name)}">${name}</a>`;
  const departures = run.departures.map((departure) => markup`<li>${departure}</li>`);
  return markup`<article id="${id}">
<h3>${run.title}</h3>
<p class="aside">${[id, run.covers.join(", ")].filter(Boolean).join(" · ")}</p>
<p class="question">${run.question}</p>
${notice(partialNotice(run.jobs))}
${fs.existsSync(partialFolder(folder)) && notice("A later run did not finish. These are the last complete results.")}
${run.tables.map((table) => markup`<div class="scroll">${new Markup(tableToHtml(table))}</div>`)}
${figures}
${departures.length > 0 && markup`<h4>Departures from the paper</h4><ul>${departures}</ul>`}
<h4>Provenance</h4>
${provenance(run)}
<h4>To make it again</h4>
<pre>${run.command}</pre>
<p class="download">Download ${download("rows.csv", "text/csv")} or ${download("run.json", "application/json")}.</p>
</article>`;
}

function paperSection(saved: readonly SavedRun[]): Markup {
  const { name, citation } = saved[0].run.paper;
  return markup`<section><h2>${name}</h2><p class="aside">${citation}</p>${saved.map(experimentSection)}</section>`;
}

function page(saved: readonly SavedRun[]): Markup {
  const simulated = saved.some(({ run }) => run.simulated);
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>neurotok report</title>
<style>${new Markup(REPORT_STYLE)}</style>
</head>
<body>
<section>
<h1>The papers' claims, rerun</h1>
${simulated && notice("Results marked simulated show that the code runs. They say nothing about real recordings.")}
${ledger(saved)}
</section>
${[...groupBy(saved, ({ id }) => id.split("/")[0]).values()].map(paperSection)}
</body>
</html>
`;
}

/** Writes `report.html`, one self-contained page made from the results saved in `outFolder`. Returns its path. */
export function writeReport(outFolder = DEFAULT_OUT_FOLDER): string {
  const saved = savedIds(outFolder).map((id) => ({
    id,
    folder: resultsFolder(outFolder, id),
    run: readResults(outFolder, id).run,
  }));
  if (saved.length === 0) {
    throw new InputError(
      `There are no results in ${outFolder}. Make some with "neurotok run", or name another folder.`,
    );
  }
  const file = path.join(outFolder, "report.html");
  writeAtomically(file, page(saved).text);
  return file;
}
