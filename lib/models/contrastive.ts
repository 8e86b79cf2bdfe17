/**
 * The pre-training of a network that brings no objective of its own: to tell, as in SimCLR (Chen et al., 2020), which two
 * crops of a batch come from the same segment of a recording.
 */
import { z } from "zod";
import { concatenate, range, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { type Preset, PRESETS } from "../base/preset.js";
import type { Random } from "../base/random.js";
import { crossEntropy, gelu, standardize, unitLength } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { mlp } from "../layers/basic.js";
import { samplesIn } from "../signal/recording.js";
import { robustlyScaled } from "../training/scaling.js";
import { ADAMW, SCHEDULE_SCHEMA } from "../training/schedule.js";
import { COMMON_SCHEMA, count } from "../training/settings.js";
import type { Windows } from "../training/windows.js";
import { definedPreprocessing, type ModelDefinition } from "./definition.js";
import { blankWindows, buildNetwork, outputShapes } from "./encoder.js";
import type { WindowShape } from "./examples.js";
import type { BackboneMethod, Network, PretrainingSettings } from "./network.js";

export interface ContrastiveSettings extends PretrainingSettings {
  /** The length of a crop. A segment is twice as long. */
  viewSeconds: number;
  /** Those of the first recording, which all must have. */
  channelNames: string[];
  /** The preset that the network is built for. */
  size: Preset;
}

const TEMPERATURE = 0.2;
const PROJECTION_WIDTH = 64;

/** Without it, what all crops have in common hides how they differ. */
const acrossBatch = (x: Tensor): Tensor => tf.transpose(standardize(tf.transpose(x), 1e-5));

/** Two crops of each segment, with the channels in the order of `shape`: first one of each, then the other of each. */
function twoCrops({ signal, channels }: Windows, shape: WindowShape, random: Random): Windows {
  const [segments, width, length] = signal.shape;
  const crops = range(2 * segments).map((crop) => {
    const segment = crop % segments;
    const start = random.integer(length - shape.samples + 1);
    const rows = shape.channels.map((name) => {
      const channel = channels[segment].indexOf(name);
      if (channel < 0)
        throw new InputError(
          `This network is tied to one montage, and a recording lacks its channel ${name}. Give recordings that all have the same channels, of one kind.`,
        );
      const first = (segment * width + channel) * length + start;
      return signal.data.subarray(first, first + shape.samples);
    });
    return concatenate(rows);
  });
  const blank = blankWindows(crops.length, shape);
  return { ...blank, signal: { ...blank.signal, data: concatenate(crops) } };
}

/** A backbone takes signal in its own unit. */
function withScaledInput(network: Network): Network {
  return {
    ...network,
    inputs(windows, random) {
      const { shape, data } = windows.signal;
      const each = rowsOf({ shape: [data.length / shape[0]], data }).map((window) => robustlyScaled(window));
      return network.inputs({ ...windows, signal: { shape, data: concatenate(each) } }, random);
    },
  };
}

export function contrastiveBackbone(definition: ModelDefinition): BackboneMethod<ContrastiveSettings> {
  const small: ContrastiveSettings = {
    ...definedPreprocessing(definition),
    ...ADAMW,
    viewSeconds: 3,
    channelNames: [],
    size: "small",
    windowPatches: 1024,
    batchSize: 16,
    accumulate: 1,
    steps: 1000,
    epochs: 50,
    learningRate: 2e-3,
    finalLearningRate: 1e-5,
    warmupFraction: 0.1,
    weightDecay: 0.01,
    beta2: 0.999,
    clipNorm: 3,
  };
  return {
    schema: z.object({
      ...COMMON_SCHEMA,
      ...SCHEDULE_SCHEMA,
      viewSeconds: z.number().positive(),
      size: z.enum(PRESETS),
      channelNames: z.array(z.string()),
      windowPatches: count(8192),
    }),
    presets: {
      quick: { ...small, steps: 50, size: "quick" },
      small,
      paper: { ...small, batchSize: 64, steps: null, size: "paper" },
    },
    build({ channelNames, viewSeconds, rateHz, size }, weights, _, given) {
      const shape = given ?? {
        channels: channelNames,
        samples: samplesIn(viewSeconds, rateHz),
        rateHz,
        classes: [],
      };
      const network = withScaledInput(buildNetwork(definition, weights, shape, size));
      return {
        ...network,
        patchSamples: 2 * shape.samples,
        maxTimeSteps: 1,
        addPretraining() {
          const batch = network.inputs(blankWindows(1, shape));
          const [, width] = outputShapes((given) => ({ features: network.features(given) }), batch).features;
          const project = mlp(
            weights.scope("pretraining_head"),
            [width, PROJECTION_WIDTH, PROJECTION_WIDTH],
            gelu,
          );
          return {
            inputs: (windows, random, training = true) =>
              network.inputs(twoCrops(windows, shape, random), training ? random : undefined),
            loss(crops, training = true) {
              const [first, second] = tf.split(
                unitLength(acrossBatch(project(acrossBatch(network.features(crops, training))))),
                2,
              );
              const logits = tf.div(tf.matMul(first, second, false, true), TEMPERATURE);
              return { loss: tf.mean(crossEntropy(logits, tf.tensor1d(range(logits.shape[0]), "int32"))) };
            },
          };
        },
      };
    },
  };
}
