/** Classifiers that are a network with a head. */
import fs from "node:fs";
import { concatenate, moments, range } from "../base/arrays.js";
import type { Preset } from "../base/preset.js";
import { settingsForFile } from "../base/released-names.js";
import { Weights } from "../engine/weights.js";
import { robustlyScaled } from "../training/scaling.js";
import { coveringCrops, cropSamples, pooledProbabilities } from "./crops.js";
import type { ClassifierOptions, Estimator, LearnedArrays } from "./definition.js";
import { buildNetwork } from "./encoder.js";
import {
  channelOf,
  digestOfExamples,
  type Examples,
  type WindowSet,
  type WindowShape,
  windowsOf,
} from "./examples.js";
import { addHead, fineTune } from "./fine-tune.js";
import type { FineTuning } from "./fine-tuning-settings.js";
import { innerSplit } from "./inner-validation.js";
import { heldOutRecord } from "./learned.js";
import { mapExamples, readExamples } from "./map-examples.js";
import type { Model } from "./model.js";
import type { Network, PretrainingSettings } from "./network.js";
import { readsIds } from "./registry.js";

export interface NetworkModel extends Model {
  preset: Preset;
  /** For a backbone that is trained from scratch. */
  backboneSettings?: PretrainingSettings;
}

/** A backbone is made for microvolts, and pre-trained on them. */
const TYPICAL_MICROVOLTS = 20;
const CHANNEL_STDS = "input.stds";

function networkOf(
  { definition, pretrained, preset, backboneSettings }: NetworkModel,
  shape: WindowShape,
  seed: number,
): Network {
  if (pretrained) return pretrained.backbone(seed, shape);
  const weights = new Weights(seed);
  return (
    definition.backbone?.build(backboneSettings!, weights) ?? buildNetwork(definition, weights, shape, preset)
  );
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
    stds
      ? data.map((value, i) => value / stds[Math.floor(i / windows.samples)])
      : robustlyScaled(data, definition.backbone ? TYPICAL_MICROVOLTS : 1);
  return { ...windows, items: windows.items.map((item) => ({ ...item, data: scale(item.data) })) };
}

/** One run of the training loop. */
interface Phase {
  settings: FineTuning;
  training: Examples;
  validation?: Examples;
  /** The weights to go on from. */
  from?: LearnedArrays;
  checkpointFile?: string;
}

async function fitPhase(
  model: NetworkModel,
  shape: WindowShape,
  { settings, training, validation, from, checkpointFile: file }: Phase,
  { seed = 0, checkpointSeconds }: ClassifierOptions,
): Promise<{ learned: LearnedArrays; steps: number }> {
  const { definition, pretrained, preset } = model;
  const key = (): string =>
    JSON.stringify([
      pretrained?.digest ?? [definition.name, preset],
      settingsForFile(settings),
      seed,
      digestOfExamples(training),
      validation && digestOfExamples(validation),
    ]);
  const network = networkOf(model, { ...shape, samples: cropSamples(shape, settings) }, seed);
  const scales = from ?? inputScales(model, settings, training);
  const steps = await fineTune(network, scaled(training, model, settings, scales), {
    label: definition.name,
    settings,
    seed,
    from,
    validation: validation && scaled(validation, model, settings, scales),
    pretrained: Boolean(pretrained),
    checkpoint: file ? { file, key: key(), everySeconds: checkpointSeconds } : undefined,
  });
  return { learned: { ...scales, ...network.weights.arrays() }, steps };
}

/** Going on with the held-out subjects takes this fraction of the steps so far, at this fraction of the rate. */
const FINISHING_STEPS = 0.25;
const FINISHING_RATE = 0.3;

export function networkEstimator(model: NetworkModel, settings: FineTuning): Estimator {
  const open: Estimator["open"] = (learned, shape) => async (given) => {
    const samples = cropSamples(shape, settings);
    const network = networkOf(model, { ...shape, samples }, 0);
    const crops = coveringCrops(scaled(given, model, settings, learned), samples);
    const read = await readExamples(network, crops);
    const head = addHead(network, shape.classes.length, windowsOf(read, read.items.slice(0, 1)), settings);
    network.weights.load(learned);
    return pooledProbabilities(await mapExamples(network, head.logits, crops), given.items.length);
  };

  const fit: Estimator["fit"] = async (examples, shape, options) => {
    const { seed = 0, checkpointFile } = options;
    const files = checkpointFile ? [checkpointFile, `${checkpointFile}.retraining`] : [];
    const given = options.validation?.items.length ? options.validation : undefined;
    const { training, validation } = given
      ? { training: examples, validation: given }
      : innerSplit(examples, settings.validationFraction, seed);
    const first = await fitPhase(
      model,
      shape,
      { settings, training, validation, checkpointFile: files[0] },
      options,
    );

    let { learned } = first;
    if (validation && (settings.retrain || !given)) {
      const all = { ...examples, items: [...training.items, ...validation.items] };
      const again = { steps: Math.round((first.steps * all.items.length) / training.items.length) };
      const onward = {
        steps: Math.ceil(FINISHING_STEPS * first.steps),
        learningRate: FINISHING_RATE * settings.learningRate,
        headFraction: 0,
      };
      const second = settings.retrain
        ? { settings: { ...settings, ...again } }
        : { settings: { ...settings, ...onward }, from: first.learned };
      learned = {
        ...(await fitPhase(model, shape, { ...second, training: all, checkpointFile: files[1] }, options))
          .learned,
        ...(await heldOutRecord(open(first.learned, shape), validation)),
      };
    }
    for (const file of files) fs.rmSync(file, { force: true });
    return learned;
  };

  return { iterative: true, fit, open };
}
