/** From recordings to a stored model: what training a tokenizer and pre-training a backbone have in common. */
import { createHash } from "node:crypto";
import os from "node:os";
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { bytesOf, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import type { Preset } from "../base/preset.js";
import { slowProgressBar } from "../base/progress.js";
import { settingsForFile } from "../base/released-names.js";
import type { CheckpointOptions } from "../engine/checkpoint.js";
import type { LogEntry } from "../engine/training-log.js";
import type { StoredModel } from "../io/model-file.js";
import { type KeptRecording, SampleStore } from "../signal/corpus.js";
import { storedSeconds } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "./input.js";
import type { CommonSettings, SettingChanges } from "./settings.js";

/** A recording, or a function that opens it when its turn comes, so that a corpus is never in memory whole. */
export type TrainingRecording = RecordingLike | (() => Promise<RecordingLike>);

export async function opened(recording: TrainingRecording): Promise<RecordingLike> {
  return typeof recording === "function" ? recording() : recording;
}

export interface TrainOptions {
  /** Default `quick`. */
  preset?: Preset;
  /** Changes to the preset, such as `{ steps: 2000 }`. docs/tokenizers.md lists them. */
  settings?: SettingChanges;
  /** Default 0. */
  seed?: number;
  /** Recordings of other subjects, scored as training goes. They never change the model. */
  validation?: readonly TrainingRecording[];
  /** Where to save progress, and to resume from if the file is there. */
  checkpointFile?: string;
  /** The least time between two checkpoints. By default NEUROTOK_CHECKPOINT_SECONDS, else 30. */
  checkpointSeconds?: number;
  /** How much preprocessed signal stays in memory. Default 400. The rest is read from disk as batches are drawn. */
  memoryMegabytes?: number;
  onLog?(entry: LogEntry): void;
}

export interface FitContext {
  /** Names the training on the progress bar. */
  label: string;
  /** Preprocessed recordings. They may lie on disk: read a channel with `data.subarray(start, stop)`. */
  training: KeptRecording[];
  /** Preprocessed recordings of other subjects. There may be none. */
  validation: KeptRecording[];
  /** Keeps what is derived from the recordings and grows with them, such as their bands or ids. */
  store: SampleStore;
  seed: number;
  checkpoint?: CheckpointOptions;
  onLog?(entry: LogEntry): void;
}

export interface Fitted {
  /** All that was learned. */
  tensors: Record<string, NdArray>;
  history?: LogEntry[];
}

/** The temporary folder comes last, because it is often memory itself. */
function storeFor({ checkpointFile, memoryMegabytes = 400 }: TrainOptions): SampleStore {
  const folder = process.env.NEUROTOK_CACHE || (checkpointFile ? path.dirname(checkpointFile) : os.tmpdir());
  return new SampleStore(folder, memoryMegabytes * 1e6);
}

/** The recordings as the model will see them, and a digest of that. */
async function preprocessAll(
  recordings: readonly TrainingRecording[],
  settings: CommonSettings,
  store: SampleStore,
): Promise<{ preprocessed: KeptRecording[]; digest: string }> {
  const [hash, bar] = [createHash("sha256"), slowProgressBar("preprocessing recordings", recordings.length)];
  const preprocessed: KeptRecording[] = [];
  try {
    for (const recording of recordings) {
      const kept = await store.keepRecording(tokenizerInput(await opened(recording), settings));
      hash.update(JSON.stringify([kept.gaps, kept.context, ...(kept.stratum ? [kept.stratum] : [])]));
      for (const { name, kind, data } of kept.channels)
        hash.update(JSON.stringify([name, kind, data.length])).update(bytesOf(data.subarray()));
      bar.update(preprocessed.push(kept));
      // Lets Ctrl-C be heard.
      await setImmediate();
    }
  } finally {
    bar.finish();
  }
  return { preprocessed, digest: hash.digest("hex") };
}

function subjectsOf(recordings: KeptRecording[]): string[] {
  return [...new Set(recordings.flatMap(({ subject }) => subject ?? []))];
}

export interface Fitting<Settings extends CommonSettings> {
  name: string;
  fit(settings: Settings, context: FitContext): Fitted | Promise<Fitted>;
  settings: Settings;
  /** A model that this one learns from. Its subjects count as this one's too. */
  teacher?: { digest: string; provenance: { subjects: string[] } };
}

export async function fitModel<Settings extends CommonSettings>(
  fitting: Fitting<Settings>,
  recordings: readonly TrainingRecording[],
  options: TrainOptions,
): Promise<StoredModel> {
  const store = storeFor(options);
  return fitFromStore(fitting, recordings, options, store).finally(() => store.close());
}

async function fitFromStore<Settings extends CommonSettings>(
  { name, fit, settings, teacher }: Fitting<Settings>,
  recordings: readonly TrainingRecording[],
  options: TrainOptions,
  store: SampleStore,
): Promise<StoredModel> {
  const { preset = "quick", seed = 0, checkpointFile, onLog } = options;
  if (recordings.length === 0)
    throw new InputError(`There are no recordings to train ${name} on. Give at least one.`);
  const { preprocessed: training, digest: dataDigest } = await preprocessAll(recordings, settings, store);
  const { preprocessed: validation } = await preprocessAll(options.validation ?? [], settings, store);
  const subjects = [...new Set([...subjectsOf(training), ...(teacher?.provenance.subjects ?? [])])];
  const validationSubjects = subjectsOf(validation);
  const shared = subjects.find((subject) => validationSubjects.includes(subject));
  if (shared)
    throw new InputError(
      `${shared} is among both the training and the validation recordings. Split by subject.`,
    );

  const stored = settingsForFile(settings);
  const key = JSON.stringify([name, stored, seed, dataDigest, teacher?.digest]);
  const checkpoint = checkpointFile
    ? { file: checkpointFile, key, everySeconds: options.checkpointSeconds }
    : undefined;
  const { tensors, history = [] } = await fit(settings, {
    label: name,
    training,
    validation,
    store,
    seed,
    checkpoint,
    onLog,
  });
  const provenance = {
    preset,
    seed,
    subjects,
    validationSubjects,
    origins: training.flatMap(({ origin }) => origin ?? []),
    channelSeconds: sum(training.map((each) => storedSeconds(each) * each.channels.length)),
    dataDigest,
    tokenizerDigest: teacher?.digest,
    history,
  };
  return { method: name, settings: stored, provenance, tensors };
}
