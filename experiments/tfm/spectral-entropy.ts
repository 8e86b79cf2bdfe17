/** Figure 7: how quickly the two paths' features change from frame to frame. */
import {
  dotChart,
  type Experiment,
  type Job,
  mean,
  Random,
  rowsOf,
  spectralEntropy,
  tfmPaths,
} from "neurotok";
import { byTask, withStd } from "neurotok/evaluation";
import { tokenizerOf } from "./models.js";
import { PAPER } from "./paper.js";
import {
  jobOn,
  openRepeats,
  PROTOCOL_DEPARTURES,
  protocolDefaults,
  type ProtocolSettings,
  type Repeat,
} from "./protocol.js";
import { seedClaim, seedValues } from "./seeds.js";
import { testExamples } from "./test-side.js";

type Row = { task: string; splitBy: string; seed: number; path: string; entropy: number; windows: number };

const PATHS = ["frequency", "waveform"];
const MAX_WINDOWS = 500;

function job(repeat: Repeat): Job<Row> {
  const { task, seed } = repeat;
  return {
    ...jobOn(repeat, import.meta.url),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, { model: "tfm" });
      const { items, samples } = await testExamples(tokenizer, repeat);
      const channels = items.flatMap(({ data }) => rowsOf({ shape: [samples], data }));
      const chosen = new Random(seed, "windows").shuffled(channels).slice(0, MAX_WINDOWS);
      const paths = await tfmPaths(tokenizer, chosen);
      return PATHS.map((path) => ({
        ...{ task: task.name, splitBy: task.groupKind, seed, path },
        entropy: mean(spectralEntropy(paths[path])),
        windows: chosen.length,
      }));
    },
  };
}

const sides = (rows: Row[]): Row[][] => PATHS.map((path) => rows.filter((row) => row.path === path));

export const entropyOfPaths: Experiment<Row, ProtocolSettings> = {
  id: "tfm/spectral-entropy",
  paper: PAPER,
  title: "Spectral entropy of the two encoders",
  question: "Do the frequency path's features vary over more time scales than the waveform path's?",
  covers: ["Figure 7"],
  headline: false,
  departures: [
    ...PROTOCOL_DEPARTURES,
    "No code is published for this analysis. We take each path's features before they are joined, over one window of the tokenizer, and average the entropy over features.",
  ],
  defaults: (preset) => protocolDefaults(preset, 3, "bonn,arithmetic"),
  plan: async (context) => (await openRepeats(context)).flat().map(job),
  tables: (rows) => [
    {
      title: "Figure 7: spectral entropy along time",
      columns: ["task", "frequency path", "waveform path"],
      rows: byTask(rows).map(([task, own]) => [
        task,
        ...sides(own).map((side) => withStd(seedValues(side, "entropy"))),
      ]),
      note: "Mean ± standard deviation over seeds. A constant feature has 0, and one that changes at random nearly 1. The paper has 0.26 and 0.14, on TUEV.",
    },
  ],
  figures: (rows, origin) => [
    {
      name: "entropy",
      caption:
        "The entropy of each feature's spectrum along the frames of a window, averaged over features and test windows.",
      chart: dotChart(rows, {
        title: "Spectral entropy of the two paths",
        origin,
        x: { field: "task", title: "Task" },
        y: { field: "entropy", title: "Spectral entropy (0 to 1)" },
        series: "path",
        marks: "seeds",
      }),
    },
  ],
  claims: (rows) =>
    byTask(rows).map(([task, own]) =>
      seedClaim(sides(own), "entropy", {
        statement: `The frequency path has the higher spectral entropy (Figure 7). Tried on ${own[0].task}.`,
        paperValue: "0.26 against 0.14, on TUEV",
        measure: "spectral entropy",
        task,
      }),
    ),
};
