/** Trains a network and a new head on labelled windows. */
import { mean, range } from "../base/arrays.js";
import type { Preset } from "../base/preset.js";
import type { Random } from "../base/random.js";
import { warn } from "../base/warnings.js";
import type { CheckpointOptions } from "../engine/checkpoint.js";
import { crossEntropy } from "../engine/ops.js";
import type { OptimizerSettings } from "../engine/optimizer.js";
import { compile } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import type { Losses } from "../engine/step.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { train } from "../engine/train.js";
import type { Parameter } from "../engine/weights.js";
import { stepsOf, type Schedule } from "../tokenizers/schedule.js";
import { classWeights, windowsOf, type Examples } from "./examples.js";
import { probabilitiesOf } from "./logistic.js";
import type { Network } from "./network.js";

export interface FineTuning extends Schedule {
  /** Each tensor of the backbone learns at this share of the rate of the one after it. */
  layerDecay: number;
  /** Below the paper's size, batches grow until they hold this many channel-seconds, so that small windows get large batches. */
  batchChannelSeconds: number;
}

const PAPER: FineTuning = {
  batchSize: 1,
  accumulate: 32,
  batchChannelSeconds: 0,
  steps: null,
  epochs: 20,
  learningRate: 5e-4,
  finalLearningRate: 5e-5,
  warmupShare: 0.2,
  weightDecay: 0.01,
  beta2: 0.999,
  clipNorm: null,
  layerDecay: 0.975,
};
const SMALL: FineTuning = {
  ...PAPER,
  batchSize: 4,
  accumulate: 1,
  batchChannelSeconds: 128,
  steps: 200,
  learningRate: 1e-3,
  finalLearningRate: 1e-4,
  clipNorm: 3,
};

/** NeuroRVQ's procedure, which its paper applies to every foundation model. */
export const FINE_TUNING: Record<Preset, FineTuning> = {
  quick: { ...SMALL, steps: 40 },
  small: SMALL,
  paper: PAPER,
};

const EEGNET: FineTuning = {
  ...PAPER,
  batchSize: 64,
  accumulate: 1,
  epochs: 100,
  learningRate: 1e-3,
  finalLearningRate: 1e-3,
  weightDecay: 0,
  layerDecay: 1,
};
const SMALL_EEGNET: FineTuning = {
  ...EEGNET,
  batchSize: 8,
  batchChannelSeconds: 256,
  steps: 300,
  learningRate: 5e-3,
  finalLearningRate: 5e-4,
};

export const EEGNET_TRAINING: Record<Preset, FineTuning> = {
  quick: { ...SMALL_EEGNET, steps: 60 },
  small: SMALL_EEGNET,
  paper: EEGNET,
};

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

/** Runs `compute` on batches of one size, and returns its row for each example. */
export async function mapExamples(
  network: Network,
  compute: (batch: Tensors) => Tensor,
  examples: Pick<Examples, "channels" | "samples"> & { items: readonly { data: Float32Array }[] },
): Promise<Float32Array[]> {
  const { items, channels, samples } = examples;
  const size = Math.min(items.length, Math.ceil(2 ** 16 / (channels.length * samples)));
  const program = compile((batch) => ({ result: compute(batch) }), { weights: network.weights });
  const rows: Float32Array[] = [];
  for (let start = 0; start < items.length; start += size) {
    // The last batch is filled up with repeats, since a new shape would have to be traced.
    const { result } = await program.run(
      network.inputs(
        windowsOf(
          examples,
          range(size).map((i) => items[(start + i) % items.length]),
        ),
      ),
    );
    const [, width] = result.shape;
    rows.push(...range(size).map((i) => result.data.slice(i * width, (i + 1) * width) as Float32Array));
  }
  await program.release();
  return rows.slice(0, items.length);
}

export interface FineTuningOptions {
  label: string;
  settings: FineTuning;
  seed: number;
  /** Whether the network has been pre-trained. One that starts from nothing learns at the full rate throughout. */
  pretrained: boolean;
  /** With these, the weights of the log entry with the lowest loss on them are kept, instead of the last. */
  validation?: Examples;
  checkpoint?: CheckpointOptions;
}

/** Channels that share an electrode embedding differ only in their signal, so which of them holds it cannot be learned. */
function warnOfSharedRows(network: Network, examples: Examples, label: string): void {
  const { electrodeRows } = network.inputs(
    windowsOf(examples, examples.items.slice(0, 1)),
  ) as Partial<Arrays>;
  const alike = examples.channels.length - new Set(electrodeRows?.data).size;
  if (electrodeRows && alike > 0)
    warn(
      `${label} cannot tell ${alike + 1} of the ${examples.channels.length} channels apart, since its electrode table lacks their names.`,
    );
}

/** Returns a function from examples to the probability of each class. */
export async function fineTune(
  network: Network,
  examples: Examples,
  options: FineTuningOptions,
): Promise<(examples: Examples) => Promise<number[][]>> {
  const { weights } = network;
  const { label, seed, validation } = options;
  const { items, classes, channels, samples, preparation } = examples;
  const windowCost = (channels.length * samples) / preparation.rateHz;
  const settings = {
    ...options.settings,
    batchSize: Math.max(
      options.settings.batchSize,
      Math.floor(options.settings.batchChannelSeconds / windowCost),
    ),
  };
  warnOfSharedRows(network, examples, label);
  const rates = layerRates(weights.trained, settings.layerDecay);
  const head = network.addHead(classes.length);
  const balance = classWeights(
    items.map((item) => item.label),
    classes.length,
  );

  function batch(random: Random): Arrays {
    const chosen = range(settings.batchSize).map(() => items[random.integer(items.length)]);
    const labels = { shape: [chosen.length], data: Int32Array.from(chosen, (item) => item.label) };
    return { ...network.inputs(windowsOf(examples, chosen), random), labels };
  }

  function loss(inputs: Tensors): Losses {
    const logits = head(network.features(inputs, true));
    const losses = crossEntropy(
      tf.pad(logits, [
        [0, 0],
        [classes.length - logits.shape[1]!, 0],
      ]),
      inputs.labels,
    );
    return { loss: tf.mean(tf.mul(losses, tf.gather(tf.tensor(balance), inputs.labels))) };
  }

  const predict = async (some: Examples): Promise<number[][]> =>
    (await mapExamples(network, (inputs) => head(network.features(inputs)), some)).map(probabilitiesOf);

  let best: { validationLoss: number; arrays: Arrays } | undefined;
  async function validate(): Promise<Record<string, number>> {
    if (!validation?.items.length) return {};
    const probabilities = await predict(validation);
    const validationLoss = mean(
      validation.items.map(
        (item, i) => -balance[item.label] * Math.log(probabilities[i][item.label] + 1e-12),
      ),
    );
    if (!best || validationLoss < best.validationLoss) best = { validationLoss, arrays: weights.arrays() };
    return { validationLoss };
  }

  const rateScale: OptimizerSettings["rateScale"] = options.pretrained
    ? ({ name }) => rates.get(name) ?? 1
    : undefined;
  const steps = stepsOf(settings, items.length);
  await train(
    { label, weights, loss, batch, validate },
    {
      ...settings,
      steps,
      seed,
      checkpoint: options.checkpoint,
      schedule: "linear",
      decayAll: true,
      rateScale,
    },
  );
  if (best) weights.load(best.arrays);
  return predict;
}
