/** The corpus, and the tokenizers and models that this paper's experiments share. */
import {
  crop,
  type JobTools,
  loadSource,
  type MegGpt,
  pickChannels,
  type PlanContext,
  range,
  type Recording,
  splitDataset,
  storedSeconds,
  type Tokenizer,
  UsageError,
} from "neurotok";
import { namesIn, openStudy, sharedMegGpt, type Study, tokenizersIn } from "neurotok/evaluation";
import { SAMPLE_PREPROCESSING } from "neurotok/tokenizers";
import { tokenizerInput } from "neurotok/training";
import type { MegSettings } from "./variants.js";

/** Its `train` and `test` are the tokenizers'. */
export interface MegStudy extends Study, PlanContext<MegSettings> {
  /** Whom MEG-GPT learns from. */
  subjects: string[];
  labels: string[];
  /** The first recording of each of `subjects`, with MEG-GPT's channels, preprocessed. */
  firstRecordings(): Promise<Recording[]>;
}

export const isLearnable = (label: string): boolean => label.startsWith("gru");

export async function megStudy(context: PlanContext<MegSettings>): Promise<MegStudy> {
  const { preset, settings } = context;
  for (const key of ["tokenizerSubjects", "tokenizerRuns", "generations", "burstChannels"] as const)
    if (!Number.isInteger(settings[key]) || settings[key] < 1)
      throw new UsageError(`${key} is ${settings[key]}. Give a whole number, 1 or more.`);
  const study = await openStudy(context, {
    corpus: settings.corpus,
    split(dataset) {
      const usual = splitDataset(dataset);
      const train = usual.train.slice(0, settings.tokenizerSubjects);
      const test =
        preset === "paper" ? dataset.subjects.filter((subject) => !train.includes(subject)) : usual.test;
      return { train, validation: [], test };
    },
  });
  const { dataset, train } = study;
  const subjects = dataset.subjects.slice(0, settings.subjects || undefined);

  async function load(subject: string): Promise<Recording> {
    const recording = await dataset.entries.find((entry) => entry.subject === subject)!.load();
    const picked =
      settings.channels === "all" ? recording : pickChannels(recording, namesIn(settings.channels));
    return loadSource(tokenizerInput(picked, SAMPLE_PREPROCESSING));
  }

  let loaded: Promise<Recording[]> | undefined;
  return {
    ...context,
    ...study,
    subjects,
    data: [{ dataset, train: [...new Set([...train, ...subjects])] }],
    labels: await tokenizersIn(settings.tokenizers),
    firstRecordings: () => (loaded ??= Promise.all(subjects.map(load))),
  };
}

/** One for a fixed tokenizer, and `tokenizerRuns` for a learnable one. */
export async function tokenizerRuns(tools: JobTools, study: MegStudy, label: string): Promise<Tokenizer[]> {
  const [name, vocabulary] = label.split(" ");
  const settings = vocabulary ? { vocabulary: Number(vocabulary) } : {};
  const runs: Tokenizer[] = [];
  for (const run of range(isLearnable(label) ? study.settings.tokenizerRuns : 1))
    runs.push(await study.tokenizer(tools, name, settings, study.seed + run));
  return runs;
}

export function lastLoss({ provenance }: Tokenizer): number {
  return provenance.history.at(-1)?.loss ?? 0;
}

export async function bestTokenizer(tools: JobTools, study: MegStudy, label: string): Promise<Tokenizer> {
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
  study: MegStudy,
  label: string,
  mixed = false,
): Promise<MegGpt> {
  const { preset, seed, data } = study;
  const tokenizer = await bestTokenizer(tools, study, label);
  const recordings = await study.firstRecordings();
  return sharedMegGpt(
    tools,
    { name: `meg-gpt on ${label}`, data },
    mixed ? withMixedLabels(recordings) : recordings,
    { tokenizer, preset, seed },
  );
}
