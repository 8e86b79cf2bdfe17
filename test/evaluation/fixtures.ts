import { pathToFileURL } from "node:url";

const urlOf = (file) => JSON.stringify(pathToFileURL(file).href);

/** A module whose dataset has six people. Every "loud" recording is `gain` times as large as a "soft" one. */
export const datasetModule = (name, gain = 3) => `
const entries = [1, 2, 3, 4, 5, 6].flatMap((person) => ["soft", "loud"].map((label) => ({
  subject: "${name}" + person,
  label,
  load: () => ({
    channels: ["C3", "C4"].map((name) => ({
      name, unit: "uV", rateHz: 200,
      data: Array.from({ length: 1600 }, (_, i) => (label === "loud" ? ${gain} : 1) * 10 * Math.sin(0.3 * i + person + 0.4 * Math.sin(i / 90))),
    })),
  }),
})));
export default { name: "${name}", simulated: true, entries, tasks: { ${name}: { windowSeconds: 1 } } };`;

/** The source of a model with one feature, computed from a channel's samples `x`. */
export const modelSource = (name, feature) => `{ name: "${name}", features: ([x]) => [${feature}] }`;
export const PEAK = "Math.max(...x)";
export const BLIND = "1";

/** The start of a module that has `nt` and `experiment`, a table of band power and whatever `models` adds. */
export const experimentSource = `
import * as nt from ${urlOf("lib/index.ts")};
import { scoreTable, TRANSFER_DEFAULTS, transferJobs } from ${urlOf("lib/evaluation/index.ts")};
export const experiment = {
  id: "mine/table", paper: { name: "Mine", citation: "None" }, title: "Table", question: "Which?",
  covers: [], headline: false, departures: [],
  defaults: () => ({ ...TRANSFER_DEFAULTS, folds: 2 }),
  plan: (context) => transferJobs(context, { code: import.meta.url, models: () => ({ "band power": { model: "band-power" } }) }),
  tables: (rows) => [scoreTable(rows, "Table", "accuracy")], figures: () => [], claims: () => [],
};`;
