/** A classifier's scores on one fold, computed once for all the tables that show it. */
import { crossValidate, hasOneClassEach, type SubjectScores } from "../../lib/analysis/cross-validation.js";
import { readBytes, writeAtomically } from "../../lib/base/files.js";
import type { Preset } from "../../lib/base/preset.js";
import { Random } from "../../lib/base/random.js";
import type { SubjectSplit } from "../../lib/datasets/splits.js";
import type { Task } from "../../lib/datasets/tasks.js";
import { examplesFor, preprocessingOf, type ModelLike } from "../../lib/models/model.js";
import { withShuffledLabels, type ChannelChoice, type Examples } from "../../lib/models/examples.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import { rowsFromCsv, rowsToCsv } from "../../lib/runner/rows-csv.js";
import type { SettingChanges } from "../../lib/training/settings.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";

export interface Fold {
  task: Task;
  split: SubjectSplit;
  channels: ChannelChoice;
  preset: Preset;
  seed: number;
}

export interface Handling {
  settings?: SettingChanges;
  frozen?: boolean;
  shuffled?: boolean;
}

/** A process runs a task's jobs one after another, and reading its recordings again for each would take longer than some of them. */
let kept: { task: Task; examples: Map<string, Promise<Examples>> } | undefined;

/** The whole task's examples as `start` needs them. */
export function keptExamples(
  start: ModelLike | Tokenizer,
  { task, channels }: Pick<Fold, "task" | "channels">,
): Promise<Examples> {
  if (kept?.task !== task) kept = { task, examples: new Map() };
  const key = JSON.stringify([preprocessingOf(start), channels]);
  if (!kept.examples.has(key)) kept.examples.set(key, examplesFor(start, task, channels));
  return kept.examples.get(key)!;
}

export async function sharedScores(
  tools: JobTools,
  start: ModelLike,
  fold: Fold,
  handling: Handling,
): Promise<SubjectScores[]> {
  const { task, split, channels, preset, seed } = fold;
  const { settings, frozen, shuffled } = handling;
  const name = typeof start === "string" ? start : start.name;
  const { digest } = start as { digest?: string };
  const work = {
    name: `${name} on ${task.name}`,
    code: import.meta.url,
    data: [{ dataset: task.dataset, ...split }],
    seed,
    settings: {
      digest,
      ...channels,
      windowSeconds: task.windowSeconds,
      classes: task.classes,
      context: task.context,
      ...handling,
    },
  };
  const file = await tools.shared(work, async (draft, checkpointFile) => {
    const examples = await keptExamples(start, fold);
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
    writeAtomically(draft, rowsToCsv(await crossValidate(start, labelled, [split], options)));
  });
  return rowsFromCsv(readBytes(file).toString(), file) as SubjectScores[];
}

/** A setting's comma-separated names. */
export function namesIn(list: string): string[] {
  return list
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);
}
