import { createHash } from "node:crypto";
import { bytesOf } from "../base/arrays.js";
import { choose, InputError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { LogEntry } from "../engine/training-log.js";
import { storedSeconds, type Recording } from "../signal/recording.js";
import { loadSource, type RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "./input.js";
import type { Method } from "./method.js";
import { loadMethod } from "./registry.js";
import { resolveSettings, type CommonSettings, type SettingChanges } from "./settings.js";
import { Tokenizer } from "./tokenizer.js";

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

/** The settings that `trainTokenizer` would use. An unknown name or an impossible value is an error. */
export async function tokenizerSettings(
  name: string,
  { preset = "quick", settings = {} }: Pick<TrainOptions, "preset" | "settings"> = {},
): Promise<CommonSettings> {
  const method: Method = await loadMethod(name);
  return resolveSettings(name, method.schema, choose("preset", preset, method.presets), settings);
}

function digestOf(recordings: Recording[]): string {
  const hash = createHash("sha256");
  for (const { channels, gaps } of recordings) {
    hash.update(JSON.stringify(gaps));
    for (const { name, kind, data } of channels)
      hash.update(JSON.stringify([name, kind, data.length])).update(bytesOf(data));
  }
  return hash.digest("hex");
}

function subjectsOf(recordings: Recording[]): string[] {
  return [...new Set(recordings.flatMap(({ subject }) => subject ?? []))];
}

/** Trains the tokenizer called `name` on recordings as they were read: it prepares them itself. */
export async function trainTokenizer(
  name: string,
  recordings: readonly RecordingLike[],
  options: TrainOptions = {},
): Promise<Tokenizer> {
  const { preset = "quick", seed = 0, checkpointFile, onLog } = options;
  const method = await loadMethod(name);
  const settings = await tokenizerSettings(name, options);
  if (recordings.length === 0)
    throw new InputError(`There are no recordings to train ${name} on. Give at least one.`);
  const [training, validation] = [recordings, options.validation ?? []].map((side) =>
    side.map((recording) => loadSource(tokenizerInput(recording, settings))),
  );
  const [subjects, validationSubjects] = [training, validation].map(subjectsOf);
  const shared = subjects.find((subject) => validationSubjects.includes(subject));
  if (shared)
    throw new InputError(
      `${shared} is among both the training and the validation recordings. Split by subject.`,
    );

  const dataDigest = digestOf(training);
  const key = JSON.stringify([name, settings, seed, dataDigest]);
  const checkpoint = checkpointFile
    ? { file: checkpointFile, key, everySeconds: options.checkpointSeconds }
    : undefined;
  const { tensors, history = [] } = await method.fit(settings, {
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
    channelSeconds: training.reduce((total, each) => total + storedSeconds(each) * each.channels.length, 0),
    dataDigest,
    history,
  };
  return new Tokenizer(method, { method: name, settings, provenance, tensors });
}
