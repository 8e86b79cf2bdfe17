/** Who is trained and tested on what. Every experiment of this paper follows it, so that they share their models. */
import {
  type CachedWork,
  DOUBLE_BANANA,
  type PlanContext,
  type Preset,
  range,
  subjectFolds,
  type SubjectSplit,
  type Task,
  UsageError,
} from "neurotok";
import {
  type Corpus,
  corpusWithout,
  type Fold,
  namesIn,
  openCorpus,
  openTasks,
  sharePeople,
} from "neurotok/evaluation";

export type ProtocolSettings = {
  /** Comma-separated names of tasks, or paths of BIDS folders, manifests and modules. */
  tasks: string;
  /** The tasks whose datasets, with a task's own, make up multi-dataset pre-training; or `pooled`. */
  corpora: string;
  /** Those of the tasks whose second class is rare. They get the focal loss. */
  rareTasks: string;
  seeds: number;
  /** For a task without a fixed split. Each seed tests the next fold. */
  folds: number;
  /** Below the paper preset, a factor on the steps of tokenizers and pre-training, and at `quick` on those of fine-tuning. */
  length: number;
};

export function protocolDefaults(preset: Preset, seeds = 3, tasks = "bonn"): ProtocolSettings {
  return {
    tasks: preset === "quick" ? namesIn(tasks)[0] : tasks,
    corpora: "bonn,arithmetic",
    rareTasks: "bonn-seizure,chb-mit,p300",
    seeds: { quick: 2, small: seeds, paper: 5 }[preset],
    folds: 5,
    length: 1,
  };
}

export const PROTOCOL_DEPARTURES = [
  "We have none of the paper's datasets, and the default tasks stand in for them. Bonn does not say whose each segment is, so its split leaks.",
  "Where a task has no fixed split, every fifth subject validates and the others are dealt into folds, of which each seed tests the next. So the seeds' spread includes that of the folds.",
  "Below the paper preset the tokenizer has one block in each stack, a narrow frequency path, no dropout, a decoder that is initialised at the mean spectrum, and a small codebook with dead-code reset. The downstream model has two blocks, and its token table is initialised from standardised codes. At the small preset each model trains for as long as its own preset says, and is fine-tuned by our recipe with the paper's losses.",
  "Where test subjects have more than one class, each is scored alone and the scores are averaged. The paper scores its test set as a whole.",
  "Where paper and code disagree, the learning rate decays, the commitment term has a gradient, and all cells are scored.",
];

/** The other datasets are split as when they are the task, whatever `folds` is, so that their models are shared. */
const PRETRAINING_FOLDS = 5;

/** One seed of one task. Its `corpora` are the task's own training side. */
export interface Repeat extends Fold {
  rare: boolean;
  length: number;
  /** The training sides of the other datasets, leaving out any that has one of the task's subjects. */
  others: Corpus[];
}

/** The same groups always validate, so that settings chosen on them have seen no test subject of any seed. */
function splitOf({ groups, fixedSplit }: Task, index: number, folds: number): SubjectSplit {
  if (fixedSplit?.train.length && fixedSplit.test.length) return fixedSplit;
  const validation = groups.filter((_, i) => i % 5 === 2);
  const splits = subjectFolds(
    groups.filter((_, i) => i % 5 !== 2),
    { folds },
  );
  return { ...splits[index % splits.length], validation };
}

function otherCorpora(sources: Task[], task: Task, index: number): Corpus[] {
  return sources
    .filter(
      ({ dataset }, i) =>
        !sharePeople(dataset, task.dataset) &&
        sources.findIndex((other) => other.dataset.name === dataset.name) === i,
    )
    .map((source) => ({ dataset: source.dataset, train: splitOf(source, index, PRETRAINING_FOLDS).train }));
}

/** Each task's repeats. The other datasets are only opened if they are `needed`. */
export async function openRepeats(
  { preset, seed, dataFolder, settings }: PlanContext<ProtocolSettings>,
  needed = false,
): Promise<Repeat[][]> {
  const { seeds, folds, length } = settings;
  if (!Number.isInteger(seeds) || seeds < 1)
    throw new UsageError(`seeds is ${seeds}. Give a whole number, 1 or more.`);
  if (!(length > 0)) throw new UsageError(`length is ${length}. Give a factor above 0.`);
  const rareTasks = namesIn(settings.rareTasks);
  const tasks: { task: Task; rare: boolean }[] = [];
  for (const name of namesIn(settings.tasks))
    for (const task of await openTasks(name, { dataFolder }))
      tasks.push({ task, rare: rareTasks.includes(name) });
  const pool =
    needed && settings.corpora === "pooled" ? await openCorpus("pooled", { dataFolder }) : undefined;
  const sources = needed && !pool ? await openTasks(settings.corpora, { dataFolder }) : [];
  return tasks.map(({ task, rare }) =>
    range(seeds).map((index) => {
      const split = splitOf(task, index, folds);
      return {
        task,
        split,
        channels: { montage: DOUBLE_BANANA },
        preset,
        seed: seed + index,
        index,
        rare,
        length,
        corpora: [{ dataset: task.dataset, train: split.train }],
        others: pool ? [corpusWithout(pool, task.dataset) ?? []].flat() : otherCorpora(sources, task, index),
      };
    }),
  );
}

/** What describes a job on one repeat. `code` is its module's URL, and `labels` tell it from the repeat's other jobs. */
export function jobOn({ task, split, others, seed }: Repeat, code: string, ...labels: string[]): CachedWork {
  return {
    name: [task.name, ...labels, `seed ${seed}`].join(", "),
    code,
    data: [{ dataset: task.dataset, ...split }, ...others],
    seed,
  };
}
