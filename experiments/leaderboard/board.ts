/** The board's tables, figures and verdicts. */
import {
  type Claim,
  type Experiment,
  type ExperimentFigure,
  type ExperimentTable,
  groupBy,
  lineChart,
  mean,
  pairedRatio,
} from "neurotok";
import { decimals } from "neurotok/evaluation";
import { formatNumber } from "neurotok/plot";
import { ALPHA_HZ } from "./fidelity.js";
import { BAND_POWER, boardJobs, type BoardRow, type BoardSettings, GAUSSIAN, HELD_OUT } from "./jobs.js";
import { RATES } from "./models.js";
import { SOURCE, STUDY_DEFAULTS, STUDY_DEPARTURES } from "./study.js";
import { ELECTRODES, READINGS } from "./usefulness.js";

type Rows = BoardRow[];

const READING_NOTES: Record<string, string> = {
  "id counts": "All channels share 512 counters, so a large vocabulary has many ids in each.",
  "code vectors":
    "For ladder, dct and kmeans a code vector is the decoded spectrum, so this comes close to band power.",
};

const pick = (rows: Rows, measure: string, where?: string): Rows =>
  rows.filter((row) => row.measure === measure && (!where || row.where === where));
const meanOf = (rows: Rows): number | null => (rows.length > 0 ? mean(rows.map(({ value }) => value)) : null);
const bitsOf = (rows: Rows): number => meanOf(pick(rows, "bits", HELD_OUT)) ?? Infinity;
const placesIn = (rows: Rows, measure: string): string[] => [
  ...new Set(pick(rows, measure).map(({ where }) => where)),
];

/** The rows of each line, the cheapest first. */
function linesOf(rows: Rows): [string, Rows][] {
  const order = (own: Rows): number => Math.min(bitsOf(own), 1e9);
  return [...groupBy(rows, ({ line }) => line)].sort(([, a], [, b]) => order(a) - order(b));
}

const tokenizerLines = (rows: Rows): [string, Rows][] =>
  linesOf(rows.filter(({ method }) => ![GAUSSIAN, BAND_POWER].includes(method)));

/** A line for each tokenizer that has this measure, and a column for each place where it was taken. */
function grid(
  rows: Rows,
  measure: string,
  title: string,
  note: string,
  format = formatNumber,
): ExperimentTable {
  const columns = placesIn(rows, measure);
  const lines = linesOf(rows).filter(
    ([, own]) => own[0].method !== GAUSSIAN && pick(own, measure).length > 0,
  );
  const cell = (own: Rows, where: string): string | null =>
    pick(own, measure, where).length > 0 ? format(meanOf(pick(own, measure, where))!) : null;
  return {
    title,
    note,
    columns: ["tokenizer", ...columns],
    rows: lines.map(([line, own]) => [line, ...columns.map((where) => cell(own, where))]),
  };
}

function summary(rows: Rows): ExperimentTable {
  return {
    title: "The leaderboard, on unseen subjects",
    columns: [
      "tokenizer",
      "bits/s",
      "ids/s",
      "entropy (bits/s)",
      "next-id model (bits/s)",
      "NMSE",
      ...READINGS.map((reading) => `accuracy from ${reading}`),
      "ids changed (%)",
    ],
    rows: tokenizerLines(rows).map(([line, own]) => [
      line,
      ...["bits", "ids", "entropy", "predicted", "nmse"].map((measure) =>
        meanOf(pick(own, measure, HELD_OUT)),
      ),
      ...READINGS.map((reading) => meanOf(pick(own, reading).filter(({ where }) => !where.includes("(by ")))),
      meanOf(pick(own, "changed")),
    ]),
    note: "Costs are for one channel, side information included. The next-id model mixes counts of the id before and of the id a step earlier. Accuracies are balanced, and averaged over the tasks that are split by subject; changes are averaged over three disturbances. tfm gives no waveform back, and so has no NMSE.",
  };
}

/** Of a method's lines, the one whose cost is nearest to `bits`, if it is within a fifth. */
function nearest(rows: Rows, method: string, bits: number): Rows | undefined {
  const off = (own: Rows): number => Math.abs(Math.log(bitsOf(own) / bits));
  const [best] = linesOf(rows.filter((row) => row.method === method))
    .map(([, own]) => own)
    .sort((a, b) => off(a) - off(b));
  return best && off(best) < Math.log(1.2) ? best : undefined;
}

function equalBits(rows: Rows): ExperimentTable {
  const methods = ["dct", "kmeans", "ladder", GAUSSIAN];
  function cell(method: string, bits: number): string | null {
    const own = nearest(rows, method, bits);
    if (!own) return null;
    const [error, spent] = [formatNumber(meanOf(pick(own, "nmse", HELD_OUT))!), Math.round(bitsOf(own))];
    return spent === bits ? error : `${error} (${spent})`;
  }
  return {
    title: "NMSE at equal bits",
    columns: ["bits/s", ...methods],
    rows: RATES.map((bits) => [bits, ...methods.map((method) => cell(method, bits))]),
    note: "Means over the held-out recordings. Brackets give the bits that were spent, where those differ. The reference is the least error for stationary Gaussian channels whose spectra are known for free, so it is no strict bound.",
  };
}

function curves(
  rows: Rows,
  origin: string,
  measure: string,
  figure: { name: string; title: string; axis: string; caption: string; log?: boolean; only?: string[] },
): ExperimentFigure {
  const { name, caption, title, axis, log, only } = figure;
  const points = linesOf(rows).flatMap(([, own]) =>
    [...groupBy(pick(own, measure), ({ where, subject }) => `${where} ${subject}`).values()].map((some) => ({
      method: own[0].method,
      bits: bitsOf(own),
      where: some[0].where,
      value: meanOf(some),
    })),
  );
  const shown = points.filter(({ where }) => only?.includes(where) ?? true);
  const layout =
    only?.length === 1
      ? { width: 480, height: 320, spread: "range" as const }
      : { facet: "where", columns: only ? 2 : 3, width: 230 };
  const x = { field: "bits", title: "Bits per second per channel", log: true };
  return {
    name,
    caption,
    chart: lineChart(shown, {
      title,
      origin,
      x,
      y: { field: "value", title: axis, log },
      series: "method",
      points: true,
      ...layout,
    }),
  };
}

function lowerError(ours: Rows, theirs: Rows, statement: string): Claim {
  const [a, b] = [ours, theirs].map((own) => pick(own, "nmse", HELD_OUT));
  return {
    statement,
    paperValue: "in no paper",
    ourValue: `${formatNumber(meanOf(a)!)} at ${Math.round(bitsOf(ours))} bits/s against ${formatNumber(meanOf(b)!)} at ${Math.round(bitsOf(theirs))}`,
    measure: "ratio of NMSE",
    effect: pairedRatio(a, b, "value"),
    holdsIf: { below: 1 },
  };
}

export const board: Experiment<BoardRow, BoardSettings> = {
  id: "leaderboard/board",
  paper: SOURCE,
  title: "Every tokenizer at equal bits",
  question: "What does each tokenizer cost, what does it keep, and what are its tokens good for?",
  covers: ["Not in the papers"],
  headline: false,
  departures: STUDY_DEPARTURES,
  defaults: (preset) => ({
    ...STUDY_DEFAULTS,
    devices: preset === "quick" ? "emotiv-insight-eyes" : "eegmmidb,emotiv-insight-eyes,muse-p300,bonn",
    deviceRecordings: { quick: 2, small: 6, paper: 100 }[preset],
    evoked: "muse-p300",
    tasks: preset === "quick" ? "eyes" : "eyes,fists,arithmetic,p300,emotiv-eyes,bonn,bonn-seizure",
  }),
  plan: boardJobs,

  tables: (rows) => [
    summary(rows),
    equalBits(rows),
    grid(
      rows,
      "nmse",
      "NMSE on unseen subjects and unseen devices",
      "Means over recordings. Silence would score 1.",
    ),
    grid(
      rows,
      "band nmse",
      "NMSE in each band",
      "On the held-out subjects. Above 1, a tokenizer adds more to a band than it keeps.",
    ),
    grid(
      rows,
      "survival",
      "What survives",
      `1 is all of it: the power from ${ALPHA_HZ.join(" to ")} Hz; the variance of the mean response to a target, on another device; and the height of simulated spikes of 70 ms and 100 µV, added to real EEG.`,
      decimals(2),
    ),
    ...READINGS.map((reading) =>
      grid(
        rows,
        reading,
        `Balanced accuracy from ${reading}`,
        `One logistic regression for all, on ${ELECTRODES.join(", ")} where a device has them, over at most five folds. ${READING_NOTES[reading]} A split by run or by segment has the same people on both sides. With so few people, a few points mean nothing.`,
        decimals(2),
      ),
    ),
    grid(
      rows,
      "changed",
      "Ids that change (%)",
      "The noise is white, and its standard deviation is 5% of the channel's. Ids are compared position by position.",
      decimals(0),
    ),
  ],

  figures: (rows, origin) => [
    curves(rows, origin, "nmse", {
      name: "error",
      title: "Error against cost, on unseen subjects",
      axis: "NMSE",
      log: true,
      only: [HELD_OUT],
      caption: "Lower and further left is better. Bands span the subjects.",
    }),
    ...(placesIn(rows, "nmse").length > 1
      ? [
          curves(rows, origin, "nmse", {
            name: "devices",
            title: "Error against cost, on unseen devices",
            axis: "NMSE",
            log: true,
            only: placesIn(rows, "nmse").slice(1),
            caption: "No tokenizer was trained on any of these. Costs are those on the held-out subjects.",
          }),
        ]
      : []),
    curves(rows, origin, "survival", {
      name: "survival",
      title: "What survives",
      axis: "Fraction kept",
      caption: "The spikes are simulated, and added to real EEG.",
    }),
    curves(rows, origin, "changed", {
      name: "robustness",
      title: "Ids that change under a small disturbance",
      axis: "Changed (%)",
      caption: "The finer a code, the less it takes to change it.",
    }),
  ],

  claims(rows) {
    const lines = tokenizerLines(rows)
      .map(([, own]) => own)
      .filter((own) => pick(own, "nmse").length > 0);
    const ladders = lines.filter(([{ method }]) => method === "ladder");
    const rivals = lines.filter(([{ method }]) => method !== "ladder");
    return rivals.flatMap((rival) => {
      const ours = ladders.findLast((own) => bitsOf(own) <= 1.1 * bitsOf(rival));
      return ours && bitsOf(ours) > 0.6 * bitsOf(rival)
        ? lowerError(
            ours,
            rival,
            `With about as many bits or fewer, ladder has a lower error than ${rival[0].line}.`,
          )
        : [];
    });
  },
};
