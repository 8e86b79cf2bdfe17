/** Classifiers that are a network with a head. */
import fs from "node:fs";
import { concatenate, moments, range } from "../base/arrays.js";
import { settingsForFile } from "../base/released-names.js";
import { Weights } from "../engine/weights.js";
import { robustlyScaled } from "../training/scaling.js";
import type { Estimator, LearnedArrays } from "./definition.js";
import { buildNetwork } from "./encoder.js";
import { channelOf, digestOfExamples, type Examples, type WindowSet, type WindowShape } from "./examples.js";
import { addHead, fineTune } from "./fine-tune.js";
import type { FineTuning } from "./fine-tuning-settings.js";
import { probabilitiesOf } from "./logistic.js";
import { mapExamples, readExamples } from "./map-examples.js";
import type { Model } from "./model.js";
import type { Network, PretrainingSettings } from "./network.js";
import { readsIds } from "./registry.js";

export interface NetworkModel extends Model {
  /** For a backbone that is trained from scratch. */
  backboneSettings?: PretrainingSettings;
}

const CHANNEL_STDS = "input.stds";

function networkOf(
  { definition, pretrained, backboneSettings }: NetworkModel,
  shape: WindowShape,
  seed: number,
): Network {
  if (pretrained) return pretrained.backbone(seed, shape);
  const weights = new Weights(seed);
  return definition.backbone?.build(backboneSettings!, weights) ?? buildNetwork(definition, weights, shape);
}

/** A backbone scales its own input. Any other network gets each channel divided by its size in the training windows. */
function inputScales(
  { definition }: Model,
  { robustScaling }: FineTuning,
  examples: Examples,
): LearnedArrays {
  if (robustScaling || definition.backbone) return {};
  const data = Float32Array.from(
    range(examples.channels.length),
    (channel) =>
      moments(concatenate(examples.items.map((item) => channelOf(examples, item, channel)))).std || 1,
  );
  return { [CHANNEL_STDS]: { shape: [data.length], data } };
}

function scaled<T extends WindowSet>(
  windows: T,
  { definition }: Model,
  { robustScaling }: FineTuning,
  learned: LearnedArrays,
): T {
  const stds = learned[CHANNEL_STDS]?.data;
  if (!stds && (!robustScaling || readsIds(definition))) return windows;
  const scale = (data: Float32Array): Float32Array =>
    stds ? data.map((value, i) => value / stds[Math.floor(i / windows.samples)]) : robustlyScaled(data);
  return { ...windows, items: windows.items.map((item) => ({ ...item, data: scale(item.data) })) };
}

export function networkEstimator(model: NetworkModel, settings: FineTuning): Estimator {
  const { definition, pretrained } = model;
  return {
    iterative: true,

    async fit(examples, shape, options) {
      const { preset = "quick", seed = 0, checkpointFile } = options;
      const label = definition.name;
      const files = checkpointFile ? [checkpointFile, `${checkpointFile}.retraining`] : [];

      async function fitOnce(
        file: string | undefined,
        training: Examples,
        own: FineTuning,
        validation?: Examples,
      ): Promise<{ learned: LearnedArrays; steps: number }> {
        const origin = pretrained?.digest ?? [label, preset];
        const key = (): string =>
          JSON.stringify([
            origin,
            settingsForFile(own),
            seed,
            digestOfExamples(training),
            validation && digestOfExamples(validation),
          ]);
        const network = networkOf(model, shape, seed);
        const scales = inputScales(model, own, training);
        const steps = await fineTune(network, scaled(training, model, own, scales), {
          label,
          settings: own,
          seed,
          validation: validation && scaled(validation, model, own, scales),
          pretrained: Boolean(pretrained),
          checkpoint: file ? { file, key: key(), everySeconds: options.checkpointSeconds } : undefined,
        });
        return { learned: { ...network.weights.arrays(), ...scales }, steps };
      }

      const validation = options.validation?.items.length ? options.validation : undefined;
      let tuned = await fitOnce(files[0], examples, settings, validation);
      if (validation && settings.retrain) {
        const items = [...examples.items, ...validation.items];
        const steps = Math.round((tuned.steps * items.length) / examples.items.length);
        tuned = await fitOnce(files[1], { ...examples, items }, { ...settings, steps });
      }
      for (const file of files) fs.rmSync(file, { force: true });
      return tuned.learned;
    },

    open: (learned, shape) => async (given) => {
      const network = networkOf(model, shape, 0);
      const windows = scaled(given, model, settings, learned);
      const logits = addHead(network, shape.classes.length, await readExamples(network, windows), settings);
      network.weights.load(learned);
      return (await mapExamples(network, logits, windows)).map(probabilitiesOf);
    },
  };
}
