import path from "node:path";
import { groupBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { writeAtomically } from "../../base/files.js";
import { quoteWord, type RunRecord } from "../provenance.js";
import { DEFAULT_OUT_FOLDER, PUBLISHED_FOLDER, readResults, resultsFolder, savedIds } from "../results.js";
import { ledger } from "./ledger.js";
import { Markup, markup, notice } from "./markup.js";
import { experimentSection } from "./section.js";
import { REPORT_STYLE } from "./style.js";

export interface ReportOptions {
  /** The folder of results, if it is not the one that the report goes to. `PUBLISHED_FOLDER` needs no run. */
  from?: string;
}

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

/** The number of the first table or figure that an experiment covers, so that a section follows its paper. */
function placeInPaper({ covers }: RunRecord): number {
  const [, kind, number] = /^(Table|Figure) (\d+)/.exec(covers[0] ?? "") ?? [];
  return kind ? Number(number) + (kind === "Figure" ? 100 : 0) : 1000;
}

/** Each paper's runs. What belongs to no paper, such as the leaderboard, comes last. */
function byPaper(runs: readonly RunRecord[]): [string, RunRecord[]][] {
  const ordered = runs.toSorted((a, b) => placeInPaper(a) - placeInPaper(b));
  const isPaper = (own: RunRecord[]): number => Number(placeInPaper(own[0]) < 1000);
  return [...groupBy(ordered, ({ id }) => id.split("/")[0])].sort(
    ([a, first], [b, second]) => isPaper(second) - isPaper(first) || (a < b ? -1 : 1),
  );
}

function page(runs: readonly RunRecord[], from: string): Markup {
  const published = path.resolve(from) === PUBLISHED_FOLDER;
  // A report is passed on, so it names no place on this machine.
  const source = published
    ? "--published"
    : `--from ${path.isAbsolute(from) ? "RESULTS_FOLDER" : quoteWord(from)}`;
  const papers = byPaper(runs);
  const sections = papers.map(([name, own]) => {
    const contents = own.map(({ id, title }) => markup`<li><a href="#${id}">${title}</a></li>`);
    return markup`<section id="${name}"><h2>${own[0].paper.name}</h2><p class="aside">${own[0].paper.citation}</p>
${own.length > 1 && markup`<ul class="contents">${contents}</ul>`}
${own.map((run) => experimentSection(run, resultsFolder(from, run.id), source))}</section>`;
  });
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>neurotok report</title>
<style>${new Markup(REPORT_STYLE)}</style>
</head>
<body>
<nav><a href="#claims">Claims</a>${papers.map(([name, own]) => markup`<a href="#${name}">${own[0].paper.name}</a>`)}</nav>
<section id="claims">
<h1>The papers' claims, rerun</h1>
${published && markup`<p>These are the results published with neurotok. Nothing was computed for this page.</p>`}
${runs.some((run) => run.simulated) && notice("Results marked simulated show that the code runs. They say nothing about real recordings.")}
${ledger(papers.flatMap(([, own]) => own))}
</section>
${sections}
</body>
</html>
`;
}

/** Writes `report.html` to `outFolder`: one self-contained page of the results saved there. Returns its path. */
export function writeReport(
  outFolder = DEFAULT_OUT_FOLDER,
  { from = outFolder }: ReportOptions = {},
): string {
  const runs = savedIds(from).map((id) => ({ ...readResults(from, id).run, id }));
  if (runs.length === 0) {
    throw new InputError(
      `There are no results in ${from}. Make some with "neurotok run", name another folder, or ask for the --published ones.`,
    );
  }
  const file = path.join(outFolder, "report.html");
  writeAtomically(file, page(runs, from).text);
  return file;
}
