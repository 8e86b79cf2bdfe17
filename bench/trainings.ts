/** The trainings that are timed, each begun by the call that a user would make, on simulated signal. */
import { concatenate, range } from "../lib/base/arrays.js";
import type { Preset } from "../lib/base/preset.js";
import { simulateMeg } from "../lib/datasets/simulator/meg.js";
import { simulateEeg } from "../lib/datasets/simulator/simulate.js";
import { type TrainingOptions, type TrainingTask, withTrainer } from "../lib/engine/train.js";
import { preprocessingOf } from "../lib/models/model.js";
import { trainClassifier } from "../lib/models/classifier.js";
import { type MegGpt, trainMegGpt } from "../lib/models/meg-gpt/model.js";
import { pretrain, withoutPretraining } from "../lib/models/pretrained.js";
import { TEN_TEN, TEN_TWENTY } from "../lib/signal/electrodes.js";
import { bipolarMontage, DOUBLE_BANANA } from "../lib/signal/montage.js";
import { preprocess } from "../lib/signal/preprocess.js";
import type { Recording } from "../lib/signal/recording.js";
import { fixedWindows } from "../lib/signal/windows.js";
import type { SettingChanges } from "../lib/training/settings.js";
import type { Tokenizer } from "../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../lib/tokenizers/train.js";

/** The paper's shapes are for 64 channels, and ours for 19. */
export function eegAt(preset: Preset, seconds = 30): Recording {
  return simulateEeg({
    device: "eegmat",
    seconds,
    electrodes: preset === "paper" ? TEN_TEN.slice(0, 64) : TEN_TWENTY,
  });
}

/** What `make` gives if no step is taken. The time of a step or of encoding does not depend on the weights' values. */
export function untrained<T>(make: () => Promise<T>): Promise<T> {
  return withTrainer(async () => [], make);
}

export function untrainedTokenizer(name: string, preset: Preset): Promise<Tokenizer> {
  return untrained(() =>
    trainTokenizer(name, [simulateEeg({ seconds: 10, electrodes: ["Cz"] })], { preset }),
  );
}

export async function megGptAt(preset: Preset, settings?: SettingChanges): Promise<MegGpt> {
  const recordings = [simulateMeg({ seconds: 10, parcels: preset === "paper" ? 52 : 8 })];
  return trainMegGpt(recordings, {
    preset,
    settings,
    tokenizer: await trainTokenizer("mu-law", recordings, { settings: { vocabulary: 108 } }),
  });
}

/** What the PyTorch twin must be told besides the weights and a batch. */
interface Twin {
  settings: object;
  /** Of the signal that it trains on. */
  channelSeconds: number;
  /** The frozen tokenizer whose ids are the targets. It runs inside each step. */
  teacher?: Tokenizer;
}

export interface Training {
  /** The twin's name in test/oracles/twin.py, and which of its losses is trained. */
  twin: string;
  loss?: "pretraining" | "classification";
  start(preset: Preset, settings?: SettingChanges): Promise<Twin>;
}

function twinOf(
  { settings, provenance }: Pick<MegGpt, "provenance"> & { settings: object },
  more = {},
): Twin {
  return { settings: { ...settings, ...more }, channelSeconds: provenance.channelSeconds };
}

const tokenizerTraining = (name: string, twin = name, more = {}): Training => ({
  twin,
  start: async (preset, settings) =>
    twinOf(await trainTokenizer(name, [eegAt(preset)], { preset, settings }), more),
});

/** The shape of the paper's main task: six classes of five seconds in sixteen bipolar channels. */
async function classifyEvents(preset: Preset, settings?: SettingChanges): Promise<Twin> {
  const start = withoutPretraining("tfm", { preset, tokenizer: await untrainedTokenizer("tfm", preset) });
  const preprocessing = preprocessingOf(start);
  const recording = preprocess(bipolarMontage(eegAt("small", 60), DOUBLE_BANANA), preprocessing);
  const items = fixedWindows(recording, { windowSeconds: 5 }).map(({ data }, i) => ({
    subject: "one",
    group: "one",
    label: i % 6,
    data: concatenate(data),
  }));
  const examples = {
    classes: range(6).map(String),
    channels: [...DOUBLE_BANANA],
    samples: 1000,
    preprocessing,
    items,
  };
  await trainClassifier(start, examples, { preset, settings });
  return {
    settings: { ...start.settings, classes: 6 },
    channelSeconds: 5 * items.length * DOUBLE_BANANA.length,
  };
}

export const TRAININGS: Record<string, Training> = {
  "neurorvq-tokenizer": tokenizerTraining("neurorvq"),
  "neurorvq-foundation": {
    twin: "neurorvq-backbone",
    loss: "pretraining",
    async start(preset, settings) {
      const teacher = await untrainedTokenizer("neurorvq", preset);
      const model = await pretrain("neurorvq", [eegAt(preset)], { preset, settings, tokenizer: teacher });
      return { ...twinOf(model, { ...teacher.settings, ...model.settings, classes: 2 }), teacher };
    },
  },
  "tfm-tokenizer": tokenizerTraining("tfm"),
  "tfm-classifier": { twin: "tfm-backbone", loss: "classification", start: classifyEvents },
  "bandvq-tokenizer": tokenizerTraining("bandvq"),
  "bandvq-encoder": {
    twin: "bandvq-encoder",
    loss: "pretraining",
    async start(preset, settings) {
      const tokenizer = await untrainedTokenizer("bandvq", "small");
      return twinOf(await pretrain("bandvq", [eegAt(preset, 12)], { preset, settings, tokenizer }), {
        classes: 2,
        tokens: 1,
      });
    },
  },
  "meg-gpt": { twin: "meg-gpt", start: async (preset, settings) => twinOf(await megGptAt(preset, settings)) },
  "gru-tokenizer": tokenizerTraining("gru-causal", "gru", { causal: true }),
};

/** The task and the options with which `training` would enter the training loop. */
export async function capture(
  training: Training,
  preset: Preset,
  settings?: SettingChanges,
): Promise<Twin & { task: TrainingTask; options: TrainingOptions }> {
  let captured!: { task: TrainingTask; options: TrainingOptions };
  const twin = await withTrainer(
    async (task, options) => ((captured = { task, options }), []),
    () => training.start(preset, settings),
  );
  return { ...twin, ...captured };
}
