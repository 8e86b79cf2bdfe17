/** From recordings to a stored model: what training a tokenizer and pre-training a backbone have in common. */
import { createHash } from "node:crypto";
import os from "node:os";
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { bytesOf, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { slowProgressBar } from "../base/progress.js";
import type { LogEntry } from "../engine/training-log.js";
import type { StoredModel } from "../io/model-file.js";
import { type KeptRecording, SampleStore } from "../signal/corpus.js";
import { storedSeconds } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "./input.js";
import type { Method } from "./method.js";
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
  /** How much prepared signal stays in memory. Default 400. The rest is read from disk as batches are drawn. */
  memoryMegabytes?: number;
  onLog?(entry: LogEntry): void;
}

/** The temporary folder comes last, because it is often memory itself. */
function storeFor({ checkpointFile, memoryMegabytes = 400 }: TrainOptions): SampleStore {
  const folder = process.env.NEUROTOK_CACHE || (checkpointFile ? path.dirname(checkpointFile) : os.tmpdir());
  return new SampleStore(folder, memoryMegabytes * 1e6);
}

/** The recordings as the model will see them, and a digest of that. */
async function prepareAll(
  recordings: readonly TrainingRecording[],
  settings: CommonSettings,
  store: SampleStore,
): Promise<{ prepared: KeptRecording[]; digest: string }> {
  const [hash, bar] = [createHash("sha256"), slowProgressBar("preparing recordings", recordings.length)];
  const prepared: KeptRecording[] = [];
  try {
    for (const recording of recordings) {
      const kept = await store.keepRecording(tokenizerInput(await opened(recording), settings));
      hash.update(JSON.stringify([kept.gaps, kept.context]));
      for (const { name, kind, data } of kept.channels)
        hash.update(JSON.stringify([name, kind, data.length])).update(bytesOf(data.subarray()));
      bar.update(prepared.push(kept));
      // Lets Ctrl-C be heard.
      await setImmediate();
    }
  } finally {
    bar.finish();
  }
  return { prepared, digest: hash.digest("hex") };
}

function subjectsOf(recordings: KeptRecording[]): string[] {
  return [...new Set(recordings.flatMap(({ subject }) => subject ?? []))];
}

export interface Fitting<Settings extends CommonSettings> extends Pick<Method<Settings>, "name" | "fit"> {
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
  const { prepared: training, digest: dataDigest } = await prepareAll(recordings, settings, store);
  const { prepared: validation } = await prepareAll(options.validation ?? [], settings, store);
  const subjects = [...new Set([...subjectsOf(training), ...(teacher?.provenance.subjects ?? [])])];
  const validationSubjects = subjectsOf(validation);
  const shared = subjects.find((subject) => validationSubjects.includes(subject));
  if (shared)
    throw new InputError(
      `${shared} is among both the training and the validation recordings. Split by subject.`,
    );

  const key = JSON.stringify([name, settings, seed, dataDigest, teacher?.digest]);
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
  return { method: name, settings, provenance, tensors };
}
