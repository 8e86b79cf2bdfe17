/** Trains a network and a new head on labelled windows. */
import { mean } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { warn } from "../base/warnings.js";
import type { CheckpointOptions } from "../engine/checkpoint.js";
import type { OptimizerSettings } from "../engine/optimizer.js";
import type { Arrays } from "../engine/session.js";
import type { Losses } from "../engine/step.js";
import type { Tensors } from "../engine/tf.js";
import { train } from "../engine/train.js";
import type { LogEntry } from "../engine/training-log.js";
import type { Parameter } from "../engine/weights.js";
import { classifierScores } from "../stats/classifier-scores.js";
import { stepsOf } from "../training/schedule.js";
import type { Windows } from "../training/windows.js";
import { classLoss, lossWeights } from "./class-losses.js";
import { coveringCrops, cropSampler, cropSamples, pooledProbabilities } from "./crops.js";
import { outputShapes } from "./encoder.js";
import { classWeights, preprocessingIn, type Examples } from "./examples.js";
import type { FineTuning } from "./fine-tuning-settings.js";
import { groupHead, type Head } from "./group-head.js";
import { exampleMapper } from "./map-examples.js";
import type { Network } from "./network.js";

/** The authors count this many tensors after the backbone's last, although the head itself learns at the full rate. */
const TENSORS_AFTER_BACKBONE = 12;

/** The authors' decay goes by tensor, not by layer, from the tables and filter banks up to the last block. */
export function layerRates(
  backbone: Parameter[],
  layerDecay: number,
  totalLayerDecay = 1,
): Map<string, number> {
  // In PyTorch a module's own tensors, here the tables, come before those of its parts.
  const ordered = backbone.toSorted((a, b) => Number(a.name.includes(".")) - Number(b.name.includes(".")));
  return new Map(
    ordered.map(({ name }, i) => [
      name,
      layerDecay ** (ordered.length + TENSORS_AFTER_BACKBONE - i) *
        totalLayerDecay ** (1 - i / Math.max(1, ordered.length - 1)),
    ]),
  );
}

export interface FineTuningOptions {
  label: string;
  settings: FineTuning;
  seed: number;
  /** Whether the network has been pre-trained. One that is trained from scratch learns at the full rate throughout. */
  pretrained: boolean;
  /** With these, the weights of the best evaluation on them are kept, instead of the last. */
  validation?: Examples;
  /** The weights, with the head's, to go on from. */
  from?: Record<string, NdArray>;
  checkpoint?: CheckpointOptions;
}

/** Channels that share an embedding differ only in their signal, so which of them holds it cannot be learned. */
function warnOfSharedEmbeddings(network: Network, windows: Windows, label: string): void {
  const { channelIndices } = network.inputs(windows) as Partial<Arrays>;
  const channels = windows.channels[0].length;
  const alike = channels - new Set(channelIndices?.data).size;
  if (channelIndices && alike > 0)
    warn(
      `${label} cannot tell ${alike + 1} of the ${channels} channels apart, since it has no embedding of their own for them.`,
    );
}

const keepsChannelsApart = ({ sequence }: Network, { head }: FineTuning): boolean =>
  Boolean(sequence) && (head === "channels" || head === "positions");

/** Adds the head, for `windows` as the network reads them. */
export function addHead(network: Network, classes: number, windows: Windows, settings: FineTuning): Head {
  const [, channels, samples] = windows.signal.shape;
  if (keepsChannelsApart(network, settings)) {
    const { states } = outputShapes(
      (batch) => ({ states: network.sequence!(batch) }),
      network.inputs(windows),
    );
    const groups = settings.head === "channels" ? channels : states[1];
    return groupHead(network.weights, network.sequence!, { groups, width: states[2], classes });
  }
  const head = network.addHead(classes, { channels, samples, small: settings.head === "small" });
  const read = network.states ?? network.features;
  return { logits: (batch, training) => head(read(batch, training), batch) };
}

/** Larger batches of narrow windows would leave a small task too few steps. */
const MAX_BATCH = 64;

/** The windows in a batch, and the steps, for `windows` windows whose crops have this many channel-seconds. */
export function trainingLength(
  settings: FineTuning,
  windows: number,
  channelSeconds: number,
): { batchSize: number; steps: number } {
  const { batchChannelSeconds, stepRange } = settings;
  const batchSize = Math.max(
    settings.batchSize,
    Math.min(Math.floor(batchChannelSeconds / channelSeconds), stepRange ? MAX_BATCH : Infinity),
  );
  const steps = stepsOf({ ...settings, batchSize }, windows);
  if (settings.steps !== null || !stepRange) return { batchSize, steps };
  const affordable =
    stepRange[1] * Math.min(1, (batchChannelSeconds || Infinity) / (batchSize * channelSeconds));
  return { batchSize, steps: Math.round(Math.max(stepRange[0], Math.min(steps, affordable))) };
}

/** Lower is better. A score that these labels do not define, as with one class, gives way to the loss. */
function evaluationOf(
  labels: number[],
  probabilities: number[][],
  weights: number[],
  keep: FineTuning["keep"],
): { validationLoss: number; validationMetric: number } {
  const validationLoss = mean(
    labels.map((label, i) => -weights[label] * Math.log(probabilities[i][label] + 1e-12)),
  );
  if (keep === "loss") return { validationLoss, validationMetric: validationLoss };
  const score = classifierScores(labels, probabilities)[weights.length === 2 ? "auroc" : "kappa"];
  // The loss also breaks ties, as between evaluations that all rank perfectly.
  return { validationLoss, validationMetric: (Number.isNaN(score) ? 0 : -score) + 1e-6 * validationLoss };
}

/** The best of the evaluations that may be kept, and how many have followed it. */
function bestEvaluation(
  history: readonly LogEntry[],
  { minEvaluations }: FineTuning,
): { entry: LogEntry; evaluationsSince: number } | undefined {
  const evaluations = history
    .map((entry) => withCurrentNames(entry, RENAMED.logEntry))
    .filter((entry) => "validationMetric" in entry)
    .slice(minEvaluations - 1);
  if (evaluations.length === 0) return undefined;
  const entry = evaluations.reduce((best, next) =>
    next.validationMetric < best.validationMetric ? next : best,
  );
  return { entry, evaluationsSince: evaluations.length - 1 - evaluations.indexOf(entry) };
}

/** Trains `network.weights` in place, and returns how many steps the weights that were kept have taken. */
export async function fineTune(
  network: Network,
  examples: Examples,
  options: FineTuningOptions,
): Promise<number> {
  const { weights } = network;
  const { label, seed, validation, checkpoint, pretrained, settings } = options;
  const { classes, channels, items } = examples;
  if (settings.loss === "focal" && classes.length > 2)
    throw new UsageError(
      `The focal loss is for two classes, and there are ${classes.length}. Choose another loss.`,
    );
  const { rateHz } = preprocessingIn(examples);
  const length = cropSamples({ ...examples, rateHz }, settings);
  const { batchSize, steps } = trainingLength(settings, items.length, (channels.length * length) / rateHz);
  const draw = await cropSampler(network, examples, length, { ...settings, seed });
  const specimen = draw(1, new Random(seed)).windows;
  if (!keepsChannelsApart(network, settings)) warnOfSharedEmbeddings(network, specimen, label);
  const backbone = weights.trained;
  const rates = layerRates(backbone, settings.layerDecay, settings.totalLayerDecay);
  const head = addHead(network, classes.length, specimen, settings);
  if (options.from) weights.load(options.from);
  // Muon's steps have one size in every direction, which suits hidden layers and not the last.
  for (const parameter of weights.trained) parameter.embedding ||= !backbone.includes(parameter);
  const labelsOf = (some: readonly { label: number }[]): number[] => some.map((item) => item.label);
  const balance = classWeights(labelsOf(items), classes.length);

  function batch(random: Random): Arrays {
    const { windows, labels } = draw(batchSize, random);
    return {
      ...network.inputs(windows, random),
      ...head.inputs?.(batchSize, random),
      labels: { shape: [batchSize], data: Int32Array.from(labels) },
    };
  }

  const loss = (inputs: Tensors): Losses => ({
    loss: classLoss(head.logits(inputs, true), inputs.labels, settings, balance),
  });
  const mapper = exampleMapper(network, head.logits);
  const heldOut = validation && coveringCrops(validation, length);
  async function validate(): Promise<Record<string, number>> {
    if (!heldOut) return {};
    const probabilities = pooledProbabilities(await mapper.run(heldOut), validation.items.length);
    return evaluationOf(
      labelsOf(validation.items),
      probabilities,
      lossWeights(settings, balance),
      settings.keep,
    );
  }

  /** A new head's first gradients are noise, and would undo some of the pre-training. */
  async function initialize(): Promise<void> {
    const headSteps = Math.round(settings.headFraction * steps);
    if (!pretrained || headSteps === 0) return;
    for (const parameter of backbone) parameter.frozen = true;
    await train(
      { label: `${label}'s head`, weights, loss, batch },
      { ...settings, steps: headSteps, seed: -1 - seed },
    );
    for (const parameter of backbone) parameter.frozen = false;
  }

  const rateScale: OptimizerSettings["rateScale"] = pretrained
    ? ({ name }) => (rates.has(name) ? settings.backboneRate * rates.get(name)! : 1)
    : undefined;
  const history = await train(
    { label, weights, loss, batch, validate, initialize },
    {
      ...settings,
      steps,
      seed,
      checkpoint,
      decayAll: true,
      rateScale,
      isBest: (entries) => bestEvaluation(entries, settings)?.entry.step === entries.at(-1)!.step,
      stopWhen: (entries) =>
        (bestEvaluation(entries, settings)?.evaluationsSince ?? 0) >= (settings.patience ?? Infinity),
    },
  ).finally(mapper.release);
  return bestEvaluation(history, settings)?.entry.step ?? steps;
}
