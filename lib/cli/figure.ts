/** `figure`: the charts and tables of saved results, as files for a report. */
import path from "node:path";
import { choose, InputError, UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { type ChartExportOptions, checkExportOptions } from "../plot/export.js";
import { saveChart, saveTable } from "../plot/save.js";
import type { Experiment } from "../runner/experiment.js";
import { markedFigures, tablesOf } from "../runner/present.js";
import {
  checkWritable,
  DEFAULT_OUT_FOLDER,
  PUBLISHED_FOLDER,
  readResults,
  savedIds,
} from "../runner/results.js";
import { loadExperiments, selectExperiments } from "./experiments.js";
import { print } from "./print.js";

const CHART_ENDINGS = { svg: "svg", png: "png", pdf: "pdf", "vega-lite": "vl.json", json: "vl.json" };
const TABLE_ENDINGS = { csv: "csv", markdown: "md", md: "md", latex: "tex", tex: "tex" };

interface FigureFlags extends Omit<ChartExportOptions, "format"> {
  format: string[];
  out: string;
  from?: string;
  published?: boolean;
}

/** Where to look for results, in order. */
function sourcesOf({ from, published, out }: FigureFlags): string[] {
  if (published) return [PUBLISHED_FOLDER];
  return from === undefined ? [out, DEFAULT_OUT_FOLDER, PUBLISHED_FOLDER] : [from];
}

/** A report numbers its own tables, so the paper's number moves to the end of the title. */
function unnumbered(title: string): string {
  const [, item, rest] = /^((?:Table|Figure)s? [^:]*): (.*)/.exec(title) ?? [];
  return item ? `${rest} (after the paper's ${item})` : title;
}

/** Writes what was asked for of one experiment's results. `only` is the name of one figure or table. */
async function exportResults(
  experiment: Experiment,
  folder: string,
  only: string | undefined,
  flags: FigureFlags,
): Promise<string[]> {
  const { rows, run } = readResults(folder, experiment.id);
  const whose = folder === PUBLISHED_FOLDER ? "the published results" : `the results in ${folder}`;
  process.stderr.write(`${experiment.id}: ${whose}, at the ${run.preset} preset, on ${run.origin}\n`);
  const charts = markedFigures(experiment, rows, run.origin, run.jobs).map(({ name, chart }) => ({
    name,
    endings: CHART_ENDINGS as Record<string, string>,
    save: (file: string): unknown => saveChart(file, chart, flags),
  }));
  const tables = tablesOf(run).map((table, i) => ({
    name: i < run.tables.length ? `table-${i + 1}` : "claims",
    endings: TABLE_ENDINGS as Record<string, string>,
    save: (file: string): unknown => saveTable(file, { ...table, title: unnumbered(table.title) }),
  }));
  const items = Object.fromEntries([...charts, ...tables].map((item) => [item.name, item]));
  const chosen = only
    ? [choose(`figure or table of ${experiment.id} called`, only, items)]
    : Object.values(items);
  const files: string[] = [];
  for (const { name, endings, save } of chosen) {
    for (const ending of new Set(flags.format.flatMap((format) => endings[format] ?? []))) {
      const file = path.join(flags.out, `${experiment.id.replace("/", "-")}-${name}.${ending}`);
      await save(file);
      print(file);
      files.push(file);
    }
  }
  return files;
}

export async function figure(ids: string[], moduleUrl: string, flags: FigureFlags): Promise<void> {
  for (const format of flags.format) choose("format", format, { ...CHART_ENDINGS, ...TABLE_ENDINGS });
  checkExportOptions(flags);
  const all = await loadExperiments(moduleUrl);
  const saved = sourcesOf(flags).map((folder) => ({ folder, ids: savedIds(folder) }));
  const requests = ids.flatMap((id) => {
    const [paper, question, only] = id.split("/");
    const experiments = selectExperiments(all, [question ? `${paper}/${question}` : paper], false);
    // One folder serves a whole request, so that a paper's figures are never a mixture of runs.
    const source = saved.find((each) => experiments.some((experiment) => each.ids.includes(experiment.id)));
    if (!source) {
      const remedy = `Make them with "neurotok run ${experiments.length > 1 ? paper : experiments[0].id}"`;
      throw new InputError(
        `There are no results of ${id} in ${flags.from ?? DEFAULT_OUT_FOLDER}. ${remedy}, or name their folder with --from.`,
      );
    }
    const missing = experiments.filter((experiment) => !source.ids.includes(experiment.id));
    if (missing.length > 0)
      warn(`${source.folder} has no results of ${missing.map((each) => each.id).join(", ")}.`);
    return experiments
      .filter((each) => !missing.includes(each))
      .map((experiment) => ({ experiment, only, ...source }));
  });
  checkWritable(flags.out);
  const files: string[] = [];
  for (const { experiment, folder, only } of requests)
    files.push(...(await exportResults(experiment, folder, only, flags)));
  if (files.length === 0)
    throw new UsageError(
      "Nothing of that has this format. Charts are svg, png, pdf or vega-lite, and tables csv, markdown or latex.",
    );
}
