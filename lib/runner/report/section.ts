/** One experiment in the report: its tables and figures, and all that is needed to make them again. */
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { readBytes } from "../../base/files.js";
import { formatDuration } from "../../base/progress.js";
import { tableToHtml } from "../../plot/table.js";
import { partialNotice, type RunRecord } from "../provenance.js";
import { partialFolder } from "../results.js";
import { describeSplit } from "../splits.js";
import { Markup, markup, notice } from "./markup.js";

function dataUrl(type: string, content: Buffer): string {
  return `data:${type};base64,${content.toString("base64")}`;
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

/** `source` is the option by which `neurotok figure` finds these results. */
export function experimentSection(run: RunRecord, folder: string, source: string): Markup {
  const { id } = run;
  const read = (name: string): Buffer => readBytes(path.join(folder, name));
  const download = (name: string, url: string): Markup =>
    markup`<a download="${id.replace("/", "-")}-${name}" href="${url}">${name}</a>`;
  const rows = download("rows.csv", dataUrl("text/csv", read("rows.csv")));
  const record = download("run.json.gz", dataUrl("application/gzip", gzipSync(read("run.json"))));
  // As images, figures can run no script and load nothing, whatever their files hold.
  const figures = run.figures.map(
    ({ name, caption, origin = run.origin }) => markup`<figure>
<img src="${dataUrl("image/svg+xml", read(`${name}.svg`))}" alt="${caption}">
<figcaption>${caption} Data: ${origin}. <span class="download">Download its ${rows}.</span>
<code>neurotok figure ${id}/${name} ${source} --format pdf --width single</code></figcaption>
</figure>`,
  );
  const departures = run.departures.map((departure) => markup`<li>${departure}</li>`);
  return markup`<article id="${id}">
<h3>${run.title}</h3>
<p class="aside">${[id, run.covers.join(", ")].filter(Boolean).join(" · ")}</p>
<p class="question">${run.question}</p>
${notice(partialNotice(run.jobs))}
${fs.existsSync(partialFolder(folder)) && notice("A later run did not finish. These are the last complete results.")}
${figures}
${run.tables.map((table) => markup`<div class="scroll">${new Markup(tableToHtml(table))}</div>`)}
${departures.length > 0 && markup`<details><summary>Departures from the paper (${departures.length})</summary><ul>${departures}</ul></details>`}
<details><summary>Provenance</summary>${provenance(run)}</details>
<h4>To compute it again</h4>
<pre>${run.command}</pre>
<p class="download">Download ${figures.length === 0 && markup`${rows} or `}${record}.</p>
</article>`;
}
