/** From recordings to a stored model: what training a tokenizer and pre-training a backbone have in common. */
import { createHash } from "node:crypto";
import { bytesOf, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { LogEntry } from "../engine/training-log.js";
import type { StoredModel } from "../io/model-file.js";
import { storedSeconds, type Recording } from "../signal/recording.js";
import { loadSource, type RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "./input.js";
import type { Method } from "./method.js";
import type { CommonSettings, SettingChanges } from "./settings.js";

export interface TrainOptions {
  /** Default `quick`. */
  preset?: Preset;
  /** Changes to the preset, such as `{ steps: 2000 }`. docs/tokenizers.md lists them. */
  settings?: SettingChanges;
  /** Default 0. */
  seed?: number;
  /** Recordings of other subjects, scored as training goes. They never change the model. */
  validation?: readonly RecordingLike[];
  /** Where to save progress, and to resume from if the file is there. */
  checkpointFile?: string;
  /** The least time between two checkpoints. Default 30. */
  checkpointSeconds?: number;
  onLog?(entry: LogEntry): void;
}

function digestOf(recordings: Recording[]): string {
  const hash = createHash("sha256");
  for (const { channels, gaps, context } of recordings) {
    hash.update(JSON.stringify([gaps, context]));
    for (const { name, kind, data } of channels)
      hash.update(JSON.stringify([name, kind, data.length])).update(bytesOf(data));
  }
  return hash.digest("hex");
}

function subjectsOf(recordings: Recording[]): string[] {
  return [...new Set(recordings.flatMap(({ subject }) => subject ?? []))];
}

export interface Fitting<Settings extends CommonSettings> extends Pick<Method<Settings>, "name" | "fit"> {
  settings: Settings;
  /** A model that this one learns from. Its subjects count as this one's too. */
  teacher?: { digest: string; provenance: { subjects: string[] } };
}

export async function fitModel<Settings extends CommonSettings>(
  { name, fit, settings, teacher }: Fitting<Settings>,
  recordings: readonly RecordingLike[],
  options: TrainOptions,
): Promise<StoredModel> {
  const { preset = "quick", seed = 0, checkpointFile, onLog } = options;
  if (recordings.length === 0)
    throw new InputError(`There are no recordings to train ${name} on. Give at least one.`);
  const [training, validation] = [recordings, options.validation ?? []].map((side) =>
    side.map((recording) => loadSource(tokenizerInput(recording, settings))),
  );
  const subjects = [...new Set([...subjectsOf(training), ...(teacher?.provenance.subjects ?? [])])];
  const validationSubjects = subjectsOf(validation);
  const shared = subjects.find((subject) => validationSubjects.includes(subject));
  if (shared)
    throw new InputError(
      `${shared} is among both the training and the validation recordings. Split by subject.`,
    );

  const dataDigest = digestOf(training);
  const key = JSON.stringify([name, settings, seed, dataDigest, teacher?.digest]);
  const checkpoint = checkpointFile
    ? { file: checkpointFile, key, everySeconds: options.checkpointSeconds }
    : undefined;
  const { tensors, history = [] } = await fit(settings, {
    label: name,
    training,
    validation,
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
