/**
 * The shallow ConvNet of Schirrmeister et al. (2017): the log power of learned filters, as in filter-bank common spatial
 * patterns. It has the paper's sizes in samples, at 100 Hz in place of 250, so that a filter can tell 13 Hz from 17.
 */
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { tf } from "../engine/tf.js";
import { glorot, type Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { convolveRows } from "../layers/basic.js";
import { batchNorm } from "../layers/batch-norm.js";
import type { ModelDefinition } from "./definition.js";
import type { WindowShape } from "./examples.js";
import { CONVNET_TRAINING } from "./fine-tuning-settings.js";
import type { Encoder } from "./network.js";

const FILTERS = 40;
const KERNEL = 25;
const POOL = 75;
const POOL_STRIDE = 15;
const DROPOUT = 0.5;

export function shallowConvNet(
  weights: Weights,
  { channels: { length: channels }, samples }: WindowShape,
): Encoder {
  const length = samples - KERNEL + 1;
  if (length < 1)
    throw new InputError(`The shallow ConvNet needs windows of at least ${KERNEL} samples. Use longer ones.`);
  const temporal = weights.add(
    "temporal.weight",
    [FILTERS, KERNEL],
    glorot(KERNEL, FILTERS * KERNEL),
    "decayed",
  );
  const spatial = weights.add(
    "spatial.weight",
    [FILTERS, channels, FILTERS],
    glorot(channels * FILTERS, channels * FILTERS),
    "decayed",
  );
  const norm = batchNorm(weights.scope("norm"), FILTERS);
  const pool = Math.min(POOL, length);
  const means = range(length).map((sample) =>
    range(1 + Math.floor((length - pool) / POOL_STRIDE)).map(
      (step) => Number(sample >= step * POOL_STRIDE && sample < step * POOL_STRIDE + pool) / pool,
    ),
  );

  return (signal, { training, dropout }) => {
    // Nothing stands between the band-pass filters and the spatial ones, so their product is one convolution.
    const taps = tf.reshape(tf.matMul(tf.reshape(spatial.read(), [-1, FILTERS]), temporal.read()), [
      FILTERS,
      channels,
      1,
      KERNEL,
    ]);
    const sources = tf.reshape(convolveRows(tf.expandDims(signal, 2), taps, [0, 0]), [-1, FILTERS, length]);
    // Squared and averaged, each filtered source gives its power over time: [window × filter, step].
    const power = tf.matMul(
      tf.reshape(tf.square(norm(tap("sources", sources), training)), [-1, length]),
      means,
    );
    return dropout(tf.reshape(tf.log(tf.add(power, 1e-6)), [signal.shape[0], -1]), DROPOUT);
  };
}

export const shallowConvNetModel: ModelDefinition = {
  name: "shallow-convnet",
  summary: "the shallow ConvNet: the log power of learned spatial and temporal filters",
  preprocessing: { rateHz: 100 },
  network: shallowConvNet,
  fineTuning: CONVNET_TRAINING,
};
