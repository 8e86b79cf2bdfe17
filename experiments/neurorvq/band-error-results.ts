/** The tables, figures and claims of `neurorvq/band-error`, from its rows alone. */
import {
  type Claim,
  dotChart,
  type ExperimentFigure,
  groupBy,
  mean,
  pairedRatio,
  type Table,
} from "neurotok";
import { formatNumber } from "neurotok/plot";
import { BAND_ERRORS } from "./paper.js";
import type { BandScore } from "./scoring.js";

export type BandErrorRow = BandScore & {
  tokenizer: string;
  /** The paper's table that `testSet` stands in for. */
  table: string;
  testSet: string;
  subject: string;
};

type Rows = BandErrorRow[];

const byTable = (rows: Rows): [string, Rows][] => [...groupBy(rows, ({ table }) => table)];
const byBand = (rows: Rows): [string, Rows][] => [...groupBy(rows, ({ band }) => band)];
const of = (rows: Rows, tokenizer: string): Rows => rows.filter((row) => row.tokenizer === tokenizer);

function tableOf(table: string, rows: Rows): Table {
  const paper = BAND_ERRORS[table];
  const bands = byBand(rows).map(([band]) => band);
  const lines = [...groupBy(rows, ({ tokenizer }) => tokenizer)].flatMap(([tokenizer, own]) => {
    const bits = Math.round(mean(own.map((row) => row.bitsPerSecond)) * 10) / 10;
    const across = (measure: (row: BandErrorRow) => number): number[] =>
      byBand(own).map(([, band]) => mean(band.map(measure)));
    return [
      [tokenizer, "z-scored MSE, ours", bits, ...across((row) => row.mse)],
      [
        tokenizer,
        "z-scored MSE, the paper's",
        tokenizer === "neurorvq" ? 416 : 13,
        ...bands.map((band) => paper.errors[tokenizer][band]),
      ],
      [tokenizer, "MSE / band power, ours", bits, ...across((row) => row.mse / row.power)],
      [tokenizer, "NMSE in µV, ours", bits, ...across((row) => row.nmse)],
    ];
  });
  return {
    title: `${table}: ${rows[0].testSet}`,
    columns: ["tokenizer", "measure", "bits/s", ...bands],
    rows: lines,
    note:
      `Means over ${new Set(rows.map(({ subject }) => subject)).size} subjects. The paper's rows are its own, on ${paper.dataset}. ` +
      "Bits are per second per channel; ours count the stored scales, and the paper's only the ids.",
  };
}

export function bandErrorTables(rows: Rows): Table[] {
  return byTable(rows).map(([table, own]) => tableOf(table, own));
}

export function bandErrorFigures(rows: Rows, origin: string): ExperimentFigure[] {
  const testSets = new Map(rows.map(({ table, testSet }) => [table, testSet]));
  const quoted = [...testSets].flatMap(([table, testSet]) =>
    Object.entries(BAND_ERRORS[table].errors).flatMap(([tokenizer, errors]) =>
      Object.entries(errors).map(([band, mse]) => ({ tokenizer, testSet, band, mse })),
    ),
  );
  const layout = {
    origin,
    x: { field: "band", title: "Band" },
    series: "tokenizer",
    facet: "testSet",
    columns: 3,
  };
  return [
    {
      name: "paper-measure",
      caption:
        "The paper's measure in each band. Small marks are subjects and large ones their mean; hollow marks are the paper's numbers, on its own datasets.",
      chart: dotChart(rows, {
        ...layout,
        title: "Error by the paper's measure",
        y: { field: "mse", title: "Z-scored MSE", log: true },
        reference: { label: "the paper's", rows: quoted },
      }),
    },
    {
      name: "nmse",
      caption:
        "The error in microvolts as a fraction of each band's own power. A decoder that returned zeros would score 1.",
      chart: dotChart(rows, {
        ...layout,
        title: "Error relative to each band's power",
        y: { field: "nmse", title: "NMSE", log: true },
      }),
    },
  ];
}

/** "In every band" stands or falls with the band whose interval reaches highest. */
function everyBandClaim(table: string, rows: Rows): Claim {
  const bands = byBand(rows).map(([band, own]) => ({
    band,
    own,
    effect: pairedRatio(of(own, "neurorvq"), of(own, "labram"), "mse"),
  }));
  const top = ({ effect }: (typeof bands)[number]): number => effect.interval?.[1] ?? effect.estimate;
  const { band, own, effect } = bands.reduce((worst, each) => (top(each) > top(worst) ? each : worst));
  const { dataset, errors } = BAND_ERRORS[table];
  const ours = (tokenizer: string): string => formatNumber(mean(of(own, tokenizer).map(({ mse }) => mse)));
  return {
    statement: `NeuroRVQ's error is below LaBraM's in every band, ${table === "Table 1" ? "in" : "out of"} distribution (${table}).`,
    paperValue: `${band}: ${errors.neurorvq[band]} against ${errors.labram[band]}, on ${dataset}`,
    ourValue: `${band}: ${ours("neurorvq")} against ${ours("labram")}, on ${rows[0].testSet}`,
    measure: `ratio of errors, NeuroRVQ / LaBraM, in the closest band (${band})`,
    effect,
    holdsIf: { below: 1 },
  };
}

function magnitudeClaim(rows: Rows): Claim {
  const raw = rows.filter(({ band }) => band === "raw");
  const [ours, theirs] = [of(raw, "neurorvq"), of(raw, "labram")];
  const { dataset, errors } = BAND_ERRORS["Table 1"];
  const summary = (own: Rows): string =>
    `${formatNumber(mean(own.map(({ mse }) => mse)))} at ${Math.round(mean(own.map((row) => row.bitsPerSecond)))} bits/s`;
  return {
    statement:
      "In distribution, NeuroRVQ's error is at least an order of magnitude below LaBraM's (Table 1).",
    paperValue: `${errors.neurorvq.raw} at 416 bits/s against ${errors.labram.raw} at 13, on ${dataset}`,
    ourValue: `${summary(ours)} against ${summary(theirs)}, on ${rows[0].testSet}`,
    measure: "ratio of errors, NeuroRVQ / LaBraM, on the whole signal",
    effect: pairedRatio(ours, theirs, "mse"),
    holdsIf: { below: 0.1 },
  };
}

export function bandErrorClaims(rows: Rows): Claim[] {
  return byTable(rows).flatMap(([table, own]) => [
    everyBandClaim(table, own),
    ...(table === "Table 1" ? [magnitudeClaim(own)] : []),
  ]);
}
