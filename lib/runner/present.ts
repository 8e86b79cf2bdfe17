import { InputError, messageOf } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { warn } from "../base/warnings.js";
import { withOrigin } from "../plot/chart.js";
import { renderSvg } from "../plot/render.js";
import { type Table, tableToMarkdown } from "../plot/table.js";
import type { Experiment } from "./experiment.js";
import { type JobRecord, partialNotice, type RunRecord } from "./provenance.js";
import { PLAIN_NAME } from "./results.js";
import { rowsToCsv } from "./rows-csv.js";
import { describeEffect, type JudgedClaim, verdictOf } from "./verdict.js";

interface DrawnFigure {
  name: string;
  caption: string;
  svg: string;
}

interface Presentation {
  verdicts: JudgedClaim[];
  tables: Table[];
  figures: DrawnFigure[];
}

function withNote(table: Table, note: string): Table {
  return { ...table, note: [table.note, note].filter(Boolean).join(" ") };
}

function sourceNote(origin: string, jobs: readonly JobRecord[]): string {
  return `Data: ${origin}. ${partialNotice(jobs)}`.trim();
}

async function drawFigures(
  experiment: Experiment,
  rows: Row[],
  origin: string,
  partial: string,
): Promise<DrawnFigure[]> {
  const drawn: DrawnFigure[] = [];
  for (const { name, caption, chart, origin: own = origin } of experiment.figures(rows, origin)) {
    if (!PLAIN_NAME.test(name) || drawn.some((other) => other.name === name)) {
      throw new InputError(
        `${experiment.id} has a figure named "${name}". Give each its own name of lower-case letters, digits and hyphens.`,
      );
    }
    // Vega-Lite draws no subtitle without a title.
    const titled = { ...chart, title: chart.title || experiment.title };
    const marked = [own, partial].filter(Boolean).reduce(withOrigin, titled);
    drawn.push({ name, caption, svg: await renderSvg(marked) });
  }
  return drawn;
}

/** The experiment's verdicts, tables and figures, each marked with its data and with how much of it is there. */
export async function present(
  experiment: Experiment,
  rows: Row[],
  origin: string,
  jobs: readonly JobRecord[],
): Promise<Presentation> {
  if (jobs.every(({ status }) => status === "failed")) return { verdicts: [], tables: [], figures: [] };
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
  return {
    // The jobs that failed may be the very ones that would have changed a verdict.
    verdicts: claims.map((claim) => ({
      ...claim,
      verdict: partial ? "cannot tell at this scale" : verdictOf(claim),
    })),
    tables: tables.map(({ origin: own = origin, ...table }) => withNote(table, sourceNote(own, jobs))),
    figures: await attempt("figures", () => drawFigures(experiment, rows, origin, partial)),
  };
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

/** The contents of a results folder, by file name. */
export function resultFiles(
  run: RunRecord,
  rows: readonly Row[],
  figures: readonly DrawnFigure[],
): Record<string, string> {
  const tables = [...run.tables, ...(run.verdicts.length > 0 ? [verdictTable(run)] : [])];
  const blocks = [
    `# ${run.title}`,
    run.question,
    partialNotice(run.jobs),
    ...tables.map((table) => tableToMarkdown(table).trim()),
  ];
  return {
    "rows.csv": rowsToCsv(rows),
    "table.md": `${blocks.filter(Boolean).join("\n\n")}\n`,
    ...Object.fromEntries(figures.map(({ name, svg }) => [`${name}.svg`, svg])),
    "run.json": `${JSON.stringify(run, null, 2)}\n`,
  };
}
