import { InputError, messageOf } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { warn } from "../base/warnings.js";
import { withOrigin } from "../plot/chart.js";
import { renderSvg } from "../plot/render.js";
import { type Table, tableToMarkdown } from "../plot/table.js";
import type { Experiment, ExperimentFigure } from "./experiment.js";
import { type JobRecord, partialNotice, type RunRecord } from "./provenance.js";
import { PLAIN_NAME } from "./results.js";
import { rowsToCsv } from "./rows-csv.js";
import { describeEffect, verdictOf } from "./verdict.js";

interface Presentation {
  /** What `run.json` says of it. */
  record: Pick<RunRecord, "verdicts" | "tables" | "figures">;
  /** Each figure's SVG, by file name. */
  drawings: Record<string, string>;
}

function withNote(table: Table, note: string): Table {
  return { ...table, note: [table.note, note].filter(Boolean).join(" ") };
}

function sourceNote(origin: string, jobs: readonly JobRecord[]): string {
  return `Data: ${origin}. ${partialNotice(jobs)}`.trim();
}

/** The experiment's figures, each marked with its data and with how much of it is there. */
export function markedFigures(
  experiment: Experiment,
  rows: Row[],
  origin: string,
  jobs: readonly JobRecord[],
): ExperimentFigure[] {
  return experiment.figures(rows, origin).map((figure, i, all) => {
    const { name, chart, origin: own = origin } = figure;
    if (!PLAIN_NAME.test(name) || all.findIndex((other) => other.name === name) < i) {
      throw new InputError(
        `${experiment.id} has a figure named "${name}". Give each its own name of lower-case letters, digits and hyphens.`,
      );
    }
    // Vega-Lite draws no subtitle without a title.
    const titled = { ...chart, title: chart.title || experiment.title };
    return { ...figure, chart: [own, partialNotice(jobs)].filter(Boolean).reduce(withOrigin, titled) };
  });
}

async function draw(figures: readonly ExperimentFigure[]): Promise<(ExperimentFigure & { svg: string })[]> {
  const drawn = [];
  for (const figure of figures) drawn.push({ ...figure, svg: await renderSvg(figure.chart) });
  return drawn;
}

/** The experiment's verdicts, tables and figures, each marked with its data and with how much of it is there. */
export async function present(
  experiment: Experiment,
  rows: Row[],
  origin: string,
  jobs: readonly JobRecord[],
): Promise<Presentation> {
  if (jobs.every(({ status }) => status === "failed"))
    return { record: { verdicts: [], tables: [], figures: [] }, drawings: {} };
  const partial = partialNotice(jobs);

  /** An experiment may count on every job's rows. That must not cost a partial run the rows that it has. */
  async function attempt<T>(what: string, make: () => T[] | Promise<T[]>): Promise<T[]> {
    try {
      return await make();
    } catch (error) {
      if (!partial) throw error;
      warn(`The ${what} of ${experiment.id} cannot be made from partial results: ${messageOf(error)}`);
      return [];
    }
  }

  const claims = await attempt("verdicts", () => experiment.claims(rows));
  const tables = await attempt("tables", () => experiment.tables(rows));
  const figures = await attempt("figures", () => draw(markedFigures(experiment, rows, origin, jobs)));
  const record: Presentation["record"] = {
    // The jobs that failed may be the very ones that would have changed a verdict.
    verdicts: claims.map((claim) => ({
      ...claim,
      verdict: partial ? "cannot tell at this scale" : verdictOf(claim),
    })),
    tables: tables.map(({ origin: own = origin, ...table }) => withNote(table, sourceNote(own, jobs))),
    figures: figures.map(({ name, caption, origin }) => ({ name, caption, origin })),
  };
  return { record, drawings: Object.fromEntries(figures.map(({ name, svg }) => [`${name}.svg`, svg])) };
}

function verdictTable({ verdicts, origin, jobs }: RunRecord): Table {
  return {
    title: "Claims",
    columns: ["Claim", "The paper's number", "Ours", "Effect", "Verdict"],
    rows: verdicts.map((claim) => [
      claim.statement,
      claim.paperValue,
      claim.ourValue,
      describeEffect(claim),
      claim.verdict,
    ]),
    note: sourceNote(origin, jobs),
  };
}

/** The run's tables, and last that of its claims if it has any. */
export function tablesOf(run: RunRecord): Table[] {
  return [...run.tables, ...(run.verdicts.length > 0 ? [verdictTable(run)] : [])];
}

/** Indented JSON in which a list of plain values, such as five hundred subjects, takes one line. */
function compactJson(value: unknown): string {
  const plainList = /\[\n(?: +(?:"(?:[^"\\]|\\.)*"|[\w.+-]+),?\n)+ *\]/g;
  return JSON.stringify(value, null, 2).replace(plainList, (list) => JSON.stringify(JSON.parse(list)));
}

/** The contents of a results folder, by file name. */
export function resultFiles(
  run: RunRecord,
  rows: readonly Row[],
  drawings: Presentation["drawings"],
): Record<string, string> {
  const blocks = [
    `# ${run.title}`,
    run.question,
    partialNotice(run.jobs),
    ...tablesOf(run).map((table) => tableToMarkdown(table).trim()),
  ];
  return {
    "rows.csv": rowsToCsv(rows),
    "table.md": `${blocks.filter(Boolean).join("\n\n")}\n`,
    ...drawings,
    "run.json": `${compactJson(run)}\n`,
  };
}
