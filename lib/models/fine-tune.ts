/** Trains a network and a new head on labelled windows. */
import { mean, range } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { warn } from "../base/warnings.js";
import type { CheckpointOptions } from "../engine/checkpoint.js";
import type { OptimizerSettings } from "../engine/optimizer.js";
import type { Arrays } from "../engine/session.js";
import type { Losses } from "../engine/step.js";
import type { Tensor, Tensors } from "../engine/tf.js";
import { train } from "../engine/train.js";
import type { LogEntry } from "../engine/training-log.js";
import type { Parameter } from "../engine/weights.js";
import { classifierScores } from "../stats/classifier-scores.js";
import { stepsOf } from "../training/schedule.js";
import { classLoss, lossWeights } from "./class-losses.js";
import { classWeights, preprocessingIn, windowsOf, type Examples, type WindowSet } from "./examples.js";
import type { FineTuning } from "./fine-tuning-settings.js";
import { probabilitiesOf } from "./logistic.js";
import { exampleMapper, readExamples } from "./map-examples.js";
import type { Network } from "./network.js";

/** The authors count this many tensors after the backbone's last, although the head itself learns at the full rate. */
const TENSORS_AFTER_BACKBONE = 12;

/** The authors' decay goes by tensor, not by layer, from the tables and filter banks up to the last block. */
export function layerRates(backbone: Parameter[], layerDecay: number): Map<string, number> {
  // In PyTorch a module's own tensors, here the tables, come before those of its parts.
  const ordered = backbone.toSorted((a, b) => Number(a.name.includes(".")) - Number(b.name.includes(".")));
  return new Map(
    ordered.map(({ name }, i) => [name, layerDecay ** (ordered.length + TENSORS_AFTER_BACKBONE - i)]),
  );
}

export interface FineTuningOptions {
  label: string;
  settings: FineTuning;
  seed: number;
  /** Whether the network has been pre-trained. One that starts from nothing learns at the full rate throughout. */
  pretrained: boolean;
  /** With these, the weights of the best check on them are kept, instead of the last. */
  validation?: Examples;
  checkpoint?: CheckpointOptions;
}

/** Channels that share an electrode embedding differ only in their signal, so which of them holds it cannot be learned. */
function warnOfSharedEmbeddings(network: Network, examples: Examples, label: string): void {
  const { channelIndices } = network.inputs(
    windowsOf(examples, examples.items.slice(0, 1)),
  ) as Partial<Arrays>;
  const alike = examples.channels.length - new Set(channelIndices?.data).size;
  if (channelIndices && alike > 0)
    warn(
      `${label} cannot tell ${alike + 1} of the ${examples.channels.length} channels apart, since its table of channels has no row of their own for them.`,
    );
}

/** Adds the head for windows as the network reads them, and gives the function from a batch to its logits. */
export function addHead(
  network: Network,
  classes: number,
  { channels, samples }: Pick<WindowSet, "channels" | "samples">,
  settings: FineTuning,
): (batch: Tensors, training?: boolean) => Tensor {
  const head = network.addHead(classes, {
    channels: channels.length,
    samples,
    small: settings.head === "small",
  });
  const read = network.states ?? network.features;
  return (batch, training) => head(read(batch, training), batch);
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
  // The loss also breaks ties, as between checks that all rank perfectly.
  return { validationLoss, validationMetric: (Number.isNaN(score) ? 0 : -score) + 1e-6 * validationLoss };
}

/** The best of the checks that may be kept, and how many have followed it. */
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
  given: Examples,
  options: FineTuningOptions,
): Promise<number> {
  const { weights } = network;
  const { label, seed, validation, checkpoint } = options;
  const { classes, channels } = given;
  const windowCost = (channels.length * given.samples) / preprocessingIn(given).rateHz;
  const settings = {
    ...options.settings,
    batchSize: Math.max(
      options.settings.batchSize,
      Math.floor(options.settings.batchChannelSeconds / windowCost),
    ),
  };
  if (settings.loss === "focal" && classes.length > 2)
    throw new UsageError(
      `The focal loss is for two classes, and there are ${classes.length}. Choose another loss.`,
    );
  const examples = await readExamples(network, given);
  const { items } = examples;
  warnOfSharedEmbeddings(network, examples, label);
  const rates = layerRates(weights.trained, settings.layerDecay);
  const logits = addHead(network, classes.length, examples, settings);
  const labelsOf = (some: readonly { label: number }[]): number[] => some.map((item) => item.label);
  const balance = classWeights(labelsOf(items), classes.length);

  function batch(random: Random): Arrays {
    const chosen = range(settings.batchSize).map(() => items[random.integer(items.length)]);
    const labels = { shape: [chosen.length], data: Int32Array.from(labelsOf(chosen)) };
    return { ...network.inputs(windowsOf(examples, chosen), random), labels };
  }

  const loss = (inputs: Tensors): Losses => ({
    loss: classLoss(logits(inputs, true), inputs.labels, settings, balance),
  });
  const mapper = exampleMapper(network, logits);
  const predict = async (some: Examples): Promise<number[][]> =>
    (await mapper.run(some)).map(probabilitiesOf);

  async function validate(): Promise<Record<string, number>> {
    if (!validation?.items.length) return {};
    return evaluationOf(
      labelsOf(validation.items),
      await predict(validation),
      lossWeights(settings, balance),
      settings.keep,
    );
  }

  const rateScale: OptimizerSettings["rateScale"] = options.pretrained
    ? ({ name }) => (rates.has(name) ? settings.backboneRate * rates.get(name)! : 1)
    : undefined;
  const steps = stepsOf(settings, items.length);
  const history = await train(
    { label, weights, loss, batch, validate },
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
