/** The convolutional front ends of LaBraM and NeuroRVQ: [batch, patch, sample] to as many features as samples. */
import { gelu } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import { averagePool, groupNorm, temporalConvolution, type Layer } from "./basic.js";

const FILTERS = 8;
const GROUPS = 4;

interface Stage {
  kernel: number;
  stride?: number;
  pool?: number;
}

/** Stages of convolution, group norm, GELU and pooling that together shorten a patch eightfold. */
function filterBank(weights: Weights, stages: Stage[], suffix = ""): Layer {
  const layers = stages.map(({ kernel, stride, pool }, i): Layer => {
    const convolve = temporalConvolution(
      weights.scope(`conv${i + 1}${suffix}`),
      i === 0 ? 1 : FILTERS,
      FILTERS,
      kernel,
      stride,
    );
    const norm = groupNorm(weights.scope(`norm${i + 1}${suffix}`), GROUPS, FILTERS);
    return (x) => {
      const active = gelu(norm(convolve(x)));
      return pool ? averagePool(active, pool) : active;
    };
  });
  return (patches) => {
    const maps = layers.reduce((x, layer) => layer(x), tf.expandDims(patches, 1)); // [batch, filter, patch, sample / 8]
    return tf.reshape(tf.transpose(maps, [0, 2, 3, 1]), patches.shape);
  };
}

/** One filter bank, whose first stride shortens a patch eightfold. */
export function labramPatchEncoder(weights: Weights): Layer {
  return filterBank(weights, [{ kernel: 15, stride: 8 }, { kernel: 3 }, { kernel: 3 }]);
}

/** One branch for each pair of kernels. Long kernels favour slow rhythms, and short ones fast. */
export function multiScaleEncoder(
  weights: Weights,
  kernels: readonly (readonly number[])[],
): (patches: Tensor) => Tensor[] {
  const branches = kernels.map(([first, second], i) =>
    filterBank(
      weights,
      [
        { kernel: first, pool: 2 },
        { kernel: second, pool: 4 },
      ],
      `_${i + 1}`,
    ),
  );
  return (patches) => branches.map((branch) => branch(patches));
}
