/** The corpus, and the tokenizers and models that this paper's experiments share. */
import { range } from "../../lib/base/arrays.js";
import { UsageError } from "../../lib/base/errors.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import { splitDataset } from "../../lib/datasets/splits.js";
import { loadMegGpt, trainMegGpt, type MegGpt } from "../../lib/models/meg-gpt/model.js";
import type { DataUse, JobTools, PlanContext } from "../../lib/runner/experiment.js";
import { pickChannels } from "../../lib/signal/montage.js";
import { storedSeconds, type Recording } from "../../lib/signal/recording.js";
import { crop } from "../../lib/signal/windows.js";
import { tokenizerInput } from "../../lib/training/input.js";
import { SAMPLE_PREPROCESSING } from "../../lib/tokenizers/sample-codec.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { loadSource } from "../../lib/signal/source.js";
import { sharedTokenizer } from "../shared/models.js";
import { namesIn } from "../shared/scores.js";
import type { MegSettings } from "./variants.js";

export interface Study extends PlanContext<MegSettings> {
  dataset: Dataset;
  /** Whom the tokenizers learn from, and whom they are tested on. */
  train: string[];
  test: string[];
  /** Whom MEG-GPT learns from. */
  subjects: string[];
  /** All that a job on MEG-GPT uses. */
  data: DataUse[];
  labels: string[];
  /** The first recording of each of `subjects`, with MEG-GPT's channels, preprocessed. */
  recordings(): Promise<Recording[]>;
}

export const isLearnable = (label: string): boolean => label.startsWith("gru");

export async function openStudy(context: PlanContext<MegSettings>): Promise<Study> {
  const { dataFolder, settings } = context;
  for (const key of ["tokenizerSubjects", "tokenizerRuns", "generations", "burstChannels"] as const)
    if (!Number.isInteger(settings[key]) || settings[key] < 1)
      throw new UsageError(`${key} is ${settings[key]}. Give a whole number, 1 or more.`);
  const dataset = await openDataset(settings.corpus, { dataFolder });
  const split = splitDataset(dataset);
  const train = split.train.slice(0, settings.tokenizerSubjects);
  const subjects = dataset.subjects.slice(0, settings.subjects || undefined);
  const test =
    context.preset === "paper" ? dataset.subjects.filter((subject) => !train.includes(subject)) : split.test;

  async function load(subject: string): Promise<Recording> {
    const recording = await dataset.entries.find((entry) => entry.subject === subject)!.load();
    const picked =
      settings.channels === "all" ? recording : pickChannels(recording, namesIn(settings.channels));
    return loadSource(tokenizerInput(picked, SAMPLE_PREPROCESSING));
  }

  let loaded: Promise<Recording[]> | undefined;
  return {
    ...{ ...context, dataset, train, test, subjects },
    data: [{ dataset, train: [...new Set([...train, ...subjects])] }],
    labels: namesIn(settings.tokenizers),
    recordings: () => (loaded ??= Promise.all(subjects.map(load))),
  };
}

/** One for a fixed tokenizer, and `tokenizerRuns` for a learnable one. */
export async function tokenizerRuns(
  tools: JobTools,
  { dataset, train, preset, seed, settings }: Study,
  label: string,
): Promise<Tokenizer[]> {
  const [name, vocabulary] = label.split(" ");
  const recipe = {
    name,
    corpora: [{ dataset, train }],
    channels: {},
    preset,
    settings: vocabulary ? { vocabulary: Number(vocabulary) } : {},
  };
  const runs: Tokenizer[] = [];
  for (const run of range(isLearnable(label) ? settings.tokenizerRuns : 1))
    runs.push(await sharedTokenizer(tools, { ...recipe, seed: seed + run }));
  return runs;
}

export function lastLoss({ provenance }: Tokenizer): number {
  return provenance.history.at(-1)?.loss ?? 0;
}

export async function bestTokenizer(tools: JobTools, study: Study, label: string): Promise<Tokenizer> {
  return (await tokenizerRuns(tools, study, label)).sort((a, b) => lastLoss(a) - lastLoss(b))[0];
}

/** Each recording cut into as many pieces as there are subjects, and each piece given to another of them. */
function withMixedLabels(recordings: Recording[]): Recording[] {
  return range(recordings.length).flatMap((piece) =>
    recordings.map(({ subject }, i) => {
      const source = recordings[(i + piece) % recordings.length];
      const seconds = storedSeconds(source) / recordings.length;
      return {
        ...crop(source, { startSeconds: piece * seconds, stopSeconds: (piece + 1) * seconds }),
        subject,
      };
    }),
  );
}

/** With `mixed`, it is told the wrong subjects. */
export async function trainedModel(
  tools: JobTools,
  study: Study,
  label: string,
  mixed = false,
): Promise<MegGpt> {
  const { preset, seed, data, subjects, settings } = study;
  const tokenizer = await bestTokenizer(tools, study, label);
  const work = {
    name: `meg-gpt on ${label}`,
    stage: "pre-training" as const,
    code: import.meta.url,
    data,
    settings: { tokenizer: tokenizer.digest, subjects, channels: settings.channels, mixed },
  };
  const file = await tools.shared(work, async (draft, checkpointFile) => {
    const recordings = await study.recordings();
    (
      await trainMegGpt(mixed ? withMixedLabels(recordings) : recordings, {
        tokenizer,
        preset,
        seed,
        checkpointFile,
      })
    ).save(draft);
  });
  return loadMegGpt(file);
}
