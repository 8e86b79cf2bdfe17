/**
 * EEGNet-8,2 (Lawhern et al., 2018): eight frequency filters, two spatial filters for each, then a summary over time.
 * Inside, filters lead the axes, so that each batch norm and spatial filter works on one unbroken row.
 */
import { concatenate, range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { InputError } from "../base/errors.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, glorot, type Initializer, type Parameter, type Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { averagePool, convolveRows } from "../layers/basic.js";
import { batchNorm } from "../layers/batch-norm.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import type { ModelDefinition } from "./definition.js";
import { CONVNET_TRAINING } from "./fine-tuning-settings.js";
import type { Network } from "./network.js";
import { bandPassTaps } from "./spectral-init.js";

const FILTERS = 8;
const MAPS = 16;
const DROPOUT = 0.25;
const RATE_HZ = 128;

/** The usual filter bank, of bands 4 Hz wide. */
const EDGES_HZ = [1, 4, 8, 12, 16, 20, 24, 30, 45];
/** The batch norm takes it out again. It only keeps the first steps from blurring the bands. */
const FILTER_NORM = 3;
const bandFilters: Initializer = () =>
  concatenate(
    range(FILTERS).map((i) => bandPassTaps(64, EDGES_HZ[i] / RATE_HZ, EDGES_HZ[i + 1] / RATE_HZ)),
  ).map((tap) => FILTER_NORM * tap);

/** Keeps the vectors along the last axis no longer than `limit`. */
function withNormLimit(parameter: Parameter, limit: number): Parameter {
  parameter.constraint = (x) =>
    tf.mul(x, tf.minimum(1, tf.div(limit, tf.sqrt(tf.add(tf.sum(tf.square(x), -1, true), 1e-14)))));
  return parameter;
}

/** For windows of `samples` at 128 Hz. */
export function eegNet(
  weights: Weights,
  channels: number,
  samples: number,
  init: "random" | "bands" = "random",
): Network {
  const steps = Math.floor(samples / 32);
  if (steps === 0)
    throw new InputError("EEGNet needs windows of at least a quarter of a second. Use longer ones.");
  const temporal = weights.add(
    "temporal.weight",
    [FILTERS, 1, 1, 64],
    init === "bands" ? bandFilters : glorot(64, 64 * FILTERS),
    "decayed",
  );
  const spatial = withNormLimit(
    weights.add(
      "spatial.weight",
      [FILTERS, 2, channels],
      glorot(channels * FILTERS, channels * 2),
      "decayed",
    ),
    1,
  );
  const depthwise = weights.add(
    "depthwise.weight",
    [1, MAPS, 1, 16],
    init === "bands" ? filled(0.25) : glorot(16 * MAPS, 16),
    "decayed",
  );
  const pointwise = weights.add("pointwise.weight", [MAPS, MAPS, 1, 1], glorot(MAPS, MAPS), "decayed");
  const norms = [FILTERS, MAPS, MAPS].map((filters, i) =>
    batchNorm(weights.scope(`norm${i + 1}`), filters, { axis: 0, epsilon: 1e-3 }),
  );
  const pool = (x: Tensor, size: number): Tensor =>
    averagePool(tf.slice(x, 0, [-1, -1, size * Math.floor(x.shape[2]! / size)]), size);

  return {
    weights,

    inputs({ signal }, random) {
      const mask = (length: number): NdArray<Int32Array> =>
        dropoutMask([MAPS, signal.shape[0], length], random!);
      return { signal, ...(random && { firstMask: mask(Math.floor(samples / 4)), secondMask: mask(steps) }) };
    },

    features({ signal, firstMask, secondMask }, training = false) {
      const [windows] = signal.shape;
      const rows = tf.reshape(tf.transpose(signal, [1, 0, 2]), [1, 1, -1, samples]);
      // Learned band-pass filters, the same for every channel: [filter, channel, window × sample].
      const filtered = norms[0](
        tf.reshape(convolveRows(rows, temporal.read(), [31, 32]), [FILTERS, channels, -1]),
        training,
      );
      // Two weighted sums of the channels for each band, as spatial filters: [map, window, sample].
      const maps = norms[1](
        tf.reshape(tf.matMul(spatial.read(), filtered), [MAPS, windows, samples]),
        training,
      );
      // ELU rectifies, so what pooling keeps of a rhythm is its envelope.
      const slow = dropout(pool(tf.elu(tap("maps", maps)), 4), firstMask, DROPOUT);
      // Nothing stands between the depthwise and the pointwise convolution, so their product is one convolution.
      const mixed = tf.reshape(
        convolveRows(tf.expandDims(slow), tf.mul(pointwise.read(), depthwise.read()), [7, 8]),
        slow.shape,
      );
      const summary = dropout(pool(tf.elu(norms[2](mixed, training)), 8), secondMask, DROPOUT);
      return tap("features", tf.reshape(tf.transpose(summary, [1, 0, 2]), [windows, MAPS * steps]));
    },

    addHead(classes) {
      const matrix = withNormLimit(
        weights.add("head.weight", [classes, MAPS * steps], glorot(MAPS * steps, classes), "decayed"),
        0.25,
      );
      const offset = weights.add("head.bias", [classes], filled(0));
      return (features) => tf.add(tf.matMul(features, matrix.read(), false, true), offset.read());
    },
  };
}

export const eegNetModel: ModelDefinition = {
  name: "eegnet",
  summary: "EEGNet-8,2: a compact convolutional network",
  preprocessing: { rateHz: RATE_HZ },
  network: (weights, { channels, samples }, preset) =>
    eegNet(weights, channels.length, samples, preset === "small" ? "bands" : "random"),
  fineTuning: CONVNET_TRAINING,
};
