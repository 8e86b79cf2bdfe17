import type { Preset } from "../base/preset.js";
import type { Row } from "../base/rows.js";
import type { Chart } from "../plot/chart.js";
import type { Table } from "../plot/table.js";
import type { Effect } from "../stats/effect.js";

/** What `--set key=value` can change. Each value takes the type of its default. */
export type ExperimentSettings = Record<string, string | number | boolean>;

/** A question, split into independent jobs. Tables, figures and claims are functions of the rows alone. */
export interface Experiment<R extends Row = Row, S extends ExperimentSettings = ExperimentSettings> {
  /** `paper/question`, such as `neurorvq/band-error`. Also the folder of its results. */
  id: string;
  paper: { name: string; citation: string };
  title: string;
  question: string;
  /** The paper's items that it reruns, such as `Table 1`. */
  covers: readonly string[];
  /** Whether it is among the few that `npm start` runs. */
  headline: boolean;
  /** Each way in which it differs from the paper, one sentence each. */
  departures: readonly string[];
  /** The columns of its rows that hold measured times, which no two runs agree on. */
  timings?: readonly string[];
  /** Its own settings, with their values at this preset. */
  defaults?(preset: Preset): S;
  /** Must be quick and give the same jobs each time: every parallel process calls it again. */
  plan(context: PlanContext<S>): Job<R>[] | Promise<Job<R>[]>;
  tables(rows: R[]): ExperimentTable[];
  /** `origin` is for the chart functions. The runner prints it on any chart that lacks it. */
  figures(rows: R[], origin: string): ExperimentFigure[];
  claims(rows: R[]): Claim[];
}

export interface PlanContext<S extends ExperimentSettings = ExperimentSettings> {
  preset: Preset;
  seed: number;
  /** Pass it to `openDataset`. */
  dataFolder: string | undefined;
  settings: S;
}

/** A dataset, and who in it is used for what. A subject on two sides is an error. */
export interface DataUse {
  dataset: { name: string; origin: string; simulated: boolean; digest(): string | Promise<string> };
  train?: readonly string[];
  validation?: readonly string[];
  test?: readonly string[];
}

/** The order in which a cluster does a run's work. */
export const STAGES = ["tokenizer", "pre-training", "fine-tuning"] as const;
export type Stage = (typeof STAGES)[number];

/** Work whose result is cached under a digest of all these fields, and of the run's preset and seed. */
export interface CachedWork {
  name: string;
  /** `import.meta.url` of the module that defines the work. All that it uses from other modules is digested too. */
  code: string;
  data: readonly DataUse[];
  /** The seed that the work uses, when it is not the run's own. */
  seed?: number;
  /** Whatever else the result depends on, as plain JSON. */
  settings?: unknown;
}

/** One independent part of an experiment. Its name is unique there, and its digest includes the experiment's settings. */
export interface Job<R extends Row = Row> extends CachedWork {
  run(tools: JobTools): R[] | Promise<R[]>;
}

export interface SharedWork extends CachedWork {
  /** When a cluster should do it. By default in the last stage. It is no part of the digest. */
  stage?: Stage;
  /** A digest of all the samples that it reads, and of their labels. It then stands for `data`, which is only checked and recorded. */
  samples?: string;
  /** The names of all the models and tokenizers that it looks up. The code of the others then does not count. */
  uses?: readonly string[];
}

export interface JobTools {
  /**
   * The path of a file, such as a trained model, that is made once for all jobs and experiments that describe
   * the same `work`. The experiment's settings are not in its digest: put those that matter in `work.settings`.
   * `make` writes `file`. What it leaves at `checkpointFile` is still there when a stopped run starts again.
   */
  shared(work: SharedWork, make: (file: string, checkpointFile: string) => unknown): Promise<string>;
}

export interface ExperimentTable extends Table {
  /** Where its numbers come from, if that is not the run's data: a toy case, or a paper. */
  origin?: string;
}

export interface ExperimentFigure {
  /** As for a table. */
  origin?: string;
  /** The file's name without `.svg`: lower-case letters, digits and hyphens. */
  name: string;
  caption: string;
  chart: Chart;
}

/** Something that the paper says, and the measurement that tests it. The runner gives the verdict. */
export interface Claim {
  statement: string;
  /** The paper's own number with its dataset, such as `0.016 against 1.07, on its 13 datasets`. */
  paperValue: string;
  ourValue: string;
  /** What `effect` measures, such as `ratio of errors, NeuroRVQ / LaBraM`. */
  measure: string;
  effect: Effect;
  /** Where the effect's whole interval must lie for the claim to hold. */
  holdsIf: { below: number } | { above: number };
}
