/** A classifier's scores on one fold, computed once for all the tables that show it. */
import { createHash } from "node:crypto";
import { crossValidate, hasOneClassEach, type SubjectScores } from "../analysis/cross-validation.js";
import { readBytes, writeAtomically } from "../base/files.js";
import { Random } from "../base/random.js";
import type { SubjectSplit } from "../datasets/splits.js";
import type { Task } from "../datasets/tasks.js";
import { type Examples, withShuffledLabels } from "../models/examples.js";
import { examplesFor, preprocessingOf } from "../models/model.js";
import type { PretrainedModel } from "../models/pretrained.js";
import type { JobTools, SharedWork } from "../runner/experiment.js";
import { rowsFromCsv, rowsToCsv } from "../runner/rows-csv.js";
import { Tokenizer } from "../tokenizers/tokenizer.js";
import type { SettingChanges } from "../training/settings.js";
import { tokenProbe } from "./token-probe.js";
import type { TrainingSetup } from "./training.js";

/** One split of one task. Its `corpora` are what models are pre-trained on for it. */
export interface Fold extends TrainingSetup {
  task: Task;
  split: SubjectSplit;
  /** Counted from 0. */
  index: number;
}

/** How a model is fitted to a task. */
export interface Handling {
  /** Changes to a network's fine-tuning. */
  settings?: SettingChanges;
  /** Fits only a logistic regression to a pre-trained model's features. */
  frozen?: boolean;
  /** Deals the labels out anew, as a control. */
  shuffled?: boolean;
}

/** A registered model by its name, a pre-trained one, or a tokenizer for a linear probe. */
export type CachedModel = string | PretrainedModel | Tokenizer;

/** A process runs a task's jobs one after another, and reading its recordings again for each would take longer than some of them. */
let kept: { task: Task; examples: Map<string, Promise<Examples>> } | undefined;

/** The whole task's examples as `model` needs them. */
export function keptExamples(
  model: CachedModel,
  { task, channels }: Pick<Fold, "task" | "channels">,
): Promise<Examples> {
  if (kept?.task !== task) kept = { task, examples: new Map() };
  // An imported model gets the channels that it was trained on.
  const imported = typeof model !== "string" && model.provenance.importedFrom ? model.digest : null;
  const key = JSON.stringify([preprocessingOf(model), channels, imported]);
  if (!kept.examples.has(key)) kept.examples.set(key, examplesFor(model, task, channels));
  return kept.examples.get(key)!;
}

const digests = new WeakMap<Examples, string>();

function digestOf(examples: Examples): string {
  if (digests.has(examples)) return digests.get(examples)!;
  const hash = createHash("sha256").update(JSON.stringify({ ...examples, items: undefined }));
  for (const { data, ...labels } of examples.items) hash.update(JSON.stringify(labels)).update(data);
  return digests.set(examples, hash.digest("hex")).get(examples)!;
}

/** The models and tokenizers that it is made of, and the digest of what it has learned so far. */
export function identityOfModel(model: CachedModel): { names: string[]; digest?: string } {
  if (typeof model === "string") return { names: [model] };
  const carried = model.stored.tokenizer;
  return { names: carried ? [model.name, carried.method] : [model.name], digest: model.digest };
}

/** Describes the fitting of `model` to one split of `examples`, but for the code. */
export function fittingWork(
  model: CachedModel,
  examples: Examples,
  { task, split, seed }: Pick<Fold, "task" | "split" | "seed">,
  handling: Handling,
): Omit<SharedWork, "code"> {
  const { names, digest } = identityOfModel(model);
  // Whom it was trained on decides whom it may be scored on.
  const trainedOn = typeof model === "string" ? [] : model.provenance.subjects;
  return {
    name: `${names[0]} on ${task.name}`,
    uses: names,
    data: [{ dataset: task.dataset, ...split }],
    samples: digestOf(examples),
    seed,
    settings: { digest, trainedOn, split, groupKind: task.groupKind, ...handling },
  };
}

export async function sharedScores(
  tools: JobTools,
  model: CachedModel,
  fold: Fold,
  handling: Handling,
): Promise<SubjectScores[]> {
  const { task, split, preset, seed } = fold;
  const { settings, frozen, shuffled } = handling;
  const examples = await keptExamples(model, fold);
  const work = { ...fittingWork(model, examples, fold, handling), code: `${import.meta.url}#sharedScores` };
  const file = await tools.shared(work, async (draft, checkpointFile) => {
    const labelled = shuffled ? withShuffledLabels(examples, new Random(seed, "labels")) : examples;
    const allowSeen = task.groupKind !== "subject";
    const options = {
      preset,
      seed,
      settings,
      checkpointFile,
      frozen,
      allowSeen,
      pool: hasOneClassEach(examples),
    };
    const classifier = model instanceof Tokenizer ? tokenProbe(model) : model;
    writeAtomically(draft, rowsToCsv(await crossValidate(classifier, labelled, [split], options)));
  });
  return rowsFromCsv(readBytes(file).toString(), file) as SubjectScores[];
}
