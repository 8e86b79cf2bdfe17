/** Models on tasks: each is pre-trained if it is to be, fitted to each fold, and scored on that fold's test side. */
import type { SubjectScores } from "../analysis/cross-validation.js";
import { choose, UsageError } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { isNetwork } from "../models/model.js";
import type { PretrainedModel } from "../models/pretrained.js";
import { listModels, modelDefinition } from "../models/registry.js";
import type { Job, JobTools } from "../runner/experiment.js";
import { listTokenizers } from "../tokenizers/registry.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { SettingChanges } from "../training/settings.js";
import type { Corpus } from "./corpus.js";
import { type NamedModel, namedModels, taskBaselines } from "./named-models.js";
import { type CachedModel, type Fold, type Handling, identityOfModel, sharedScores } from "./scores.js";
import { type PretrainingPlan, sharedPretraining, sharedTokenizer } from "./training.js";

/** A line of a table. */
export interface ComparedModel extends Handling {
  /** A registered model or, for a linear probe on its tokens, a tokenizer. */
  model: string | PretrainedModel;
  /** Without it, a model is trained from scratch. */
  pretraining?: PretrainingPlan;
}

export interface Comparison<F extends Fold = Fold, Extra extends Row = Record<never, never>> {
  /** `import.meta.url` of the module that describes it. */
  code: string;
  /** The folds of each task. */
  folds: readonly (readonly F[])[];
  /** The lines of the table, by their labels. */
  models(fold: F): Record<string, ComparedModel>;
  /** A user's further lines, as a setting lists them. docs/experiments.md says what it may hold. */
  added?: string;
  /** Changes to the fine-tuning of the added networks. */
  addedFineTuning?: SettingChanges;
  /** Changes to the fine-tuning of every network, over its own. */
  fineTuning?(fold: F): SettingChanges;
  /** A regression has nothing to choose, so it may learn from the validation subjects too. Default false. */
  regressionsTrainOnValidation?: boolean;
  /** What intervals will be taken over, and so the column that the rows have for it. Default `person`. */
  unit?: "person" | "seed";
  /** More columns for the rows of one line and fold. */
  columns?(fold: F, line: ComparedModel, tokenizer?: Tokenizer): Promise<Extra>;
}

export type ComparisonRow = SubjectScores & {
  task: string;
  classes: number;
  /** The label of its line. */
  model: string;
  /** What `subject` is: a subject, or a run or segment where subjects cannot be kept apart. */
  splitBy: string;
  /** Who it is, across tasks. Runs and segments are not independent people, so those of a dataset share this. */
  person?: string;
  seed?: number;
  /** What else than the labels the scores may reflect, if the task knows of something besides its split. */
  caveat?: string;
};

const isProbe = ({ model }: ComparedModel): boolean =>
  typeof model === "string" && !listModels().some(({ name }) => name === model);

/** A backbone is pre-trained at its own preset, with the tokenizer that it asks for unless it is given another. */
function addedLine({ model, tokenizer }: NamedModel): ComparedModel {
  if (typeof model !== "string") return { model };
  const tokenizers = Object.fromEntries(listTokenizers().map(({ name }) => [name, name]));
  const models = Object.fromEntries(listModels().map(({ name }) => [name, name]));
  choose("model or tokenizer", model, { ...models, ...tokenizers });
  const backbone = model in models ? modelDefinition(model).backbone : undefined;
  if (tokenizer && !backbone?.tokenizer)
    throw new UsageError(`${model} takes no tokenizer. Leave out "+${tokenizer}".`);
  if (!backbone) return { model };
  if (!backbone.tokenizer) return { model, pretraining: {} };
  const name = choose("tokenizer", tokenizer ?? backbone.tokenizer.name ?? "labram", tokenizers);
  return { model, pretraining: { tokenizer: { name } } };
}

/** All that the line learns from before it meets the task. */
function corporaOf(line: ComparedModel, { corpora: usual }: Fold): Corpus[] {
  const { pretraining } = line;
  const stages: PretrainingPlan[] = isProbe(line)
    ? [{}]
    : [pretraining ?? [], pretraining?.tokenizer ?? []].flat();
  return [...new Set(stages.flatMap(({ corpora = usual }) => corpora))];
}

/** As plain data, for a job's digest. */
function describe({ model, pretraining, ...handling }: ComparedModel): object {
  const plain = ({ corpora, ...rest }: PretrainingPlan = {}): object => ({
    ...rest,
    tokenizer: undefined,
    corpora: corpora?.map(({ dataset, ...sides }) => [dataset.name, sides]),
  });
  const stages = pretraining && [plain(pretraining), plain(pretraining.tokenizer)];
  return { ...identityOfModel(model), ...handling, stages };
}

async function prepare(
  tools: JobTools,
  line: ComparedModel,
  fold: Fold,
): Promise<{ model: CachedModel; tokenizer?: Tokenizer }> {
  const { model, pretraining } = line;
  if (typeof model !== "string") return { model };
  if (isProbe(line)) return { model: await sharedTokenizer(tools, { ...fold, name: model }) };
  return pretraining ? sharedPretraining(tools, model, pretraining, fold) : { model };
}

function jobOf<F extends Fold, Extra extends Row>(
  comparison: Comparison<F, Extra>,
  given: F,
  label: string,
  line: ComparedModel,
): Job<ComparisonRow & Extra> {
  const { task, index, seed } = given;
  const { train, validation, test } = given.split;
  const { frozen, shuffled } = line;
  const tuned = !frozen && !isProbe(line) && isNetwork(line.model);
  const settings = tuned ? { ...line.settings, ...comparison.fineTuning?.(given) } : {};
  const merged = !tuned && comparison.regressionsTrainOnValidation;
  const fold = merged
    ? { ...given, split: { train: [...train, ...validation], validation: [], test } }
    : given;
  const bySeed = comparison.unit === "seed";
  const others = corporaOf(line, fold).filter(({ dataset }) => dataset !== task.dataset);
  const caveat = task.caveat?.replace(task.leakage ?? "", "").trim();
  const personOf = (group: string): string =>
    task.groupKind === "subject" ? `${task.dataset.name}/${group}` : task.dataset.name;
  return {
    name: bySeed ? `${task.name}, ${label}, seed ${seed}` : `${task.name}, fold ${index + 1}, ${label}`,
    code: comparison.code,
    data: [{ dataset: task.dataset, ...fold.split }, ...others],
    seed,
    settings: describe({ ...line, settings }),
    async run(tools) {
      const { model, tokenizer } = await prepare(tools, line, fold);
      const rows = await sharedScores(tools, model, fold, { settings, frozen, shuffled });
      const extra = (await comparison.columns?.(fold, line, tokenizer)) as Extra;
      return rows.map((scores) => ({
        task: task.name,
        classes: task.classes.length,
        model: label,
        splitBy: task.groupKind,
        ...(bySeed ? { seed } : { person: personOf(scores.subject) }),
        ...scores,
        fold: index,
        ...extra,
        ...(caveat && { caveat }),
      }));
    },
  };
}

/** A table that shows band power also shows the task's own baselines. */
function withTaskBaselines(
  lines: Record<string, ComparedModel>,
  { task }: Fold,
): Record<string, ComparedModel> {
  if (!Object.values(lines).some(({ model }) => model === "band-power")) return lines;
  return { ...lines, ...Object.fromEntries(taskBaselines(task).map((model) => [model, { model }])) };
}

/** A job for each line and fold. */
export async function comparisonJobs<F extends Fold, Extra extends Row = Record<never, never>>(
  comparison: Comparison<F, Extra>,
): Promise<Job<ComparisonRow & Extra>[]> {
  const added = (await namedModels(comparison.added ?? "")).map(
    (named) => [named.label, { ...addedLine(named), settings: comparison.addedFineTuning }] as const,
  );
  return comparison.folds.flatMap((folds) => {
    const jobs = folds.map((fold) => {
      const own = withTaskBaselines(comparison.models(fold), fold);
      const lines = [...Object.entries(own), ...added.filter(([label]) => !Object.hasOwn(own, label))];
      return lines.map(([label, line]) => jobOf(comparison, fold, label, line));
    });
    // Seeds run side by side, since the jobs of one seed would wait for each other's models.
    return comparison.unit === "seed"
      ? jobs[0].flatMap((_, line) => jobs.map((own) => own[line]))
      : jobs.flat();
  });
}
