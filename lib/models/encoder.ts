/** The short way to write a network: one function from windows of signal to features. */
import { range, sizeOf } from "../base/arrays.js";
import { InputError, messageOf, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { Random } from "../base/random.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { trace } from "../engine/trace.js";
import { type Weights, withParameters } from "../engine/weights.js";
import { linear } from "../layers/basic.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import type { Windows } from "../training/windows.js";
import type { ModelDefinition } from "./definition.js";
import type { WindowShape } from "./examples.js";
import { type Encoder, type ForwardPass, logitCount, type Network } from "./network.js";

/** The shapes that `compute` gives for a batch like this one. Nothing is computed. */
export function outputShapes(compute: (batch: Tensors) => Tensors, batch: Arrays): Record<string, number[]> {
  const specifications = Object.entries(batch).map(([name, { shape, data }]) => [
    name,
    { type: data instanceof Int32Array ? "int32" : "float32", shape },
  ]);
  const { outputs } = trace((tensors) => {
    const { result, assigned } = withParameters({}, () => compute(tensors));
    tf.dispose(assigned);
    return result;
  }, Object.fromEntries(specifications));
  return Object.fromEntries([...outputs].map(([name, { shape }]) => [name, shape]));
}

/** Silent windows, to learn a network's shapes from. */
export function blankWindows(count: number, { channels, samples }: WindowShape): Windows {
  const shape = [count, channels.length, samples];
  return {
    signal: { shape, data: new Float32Array(sizeOf(shape)) },
    channels: range(count).map(() => channels),
  };
}

/** Unlike any other size that a network is likely to have, so that a misplaced first axis is noticed. */
const PROBE_WINDOWS = 7;

/** How many features each window gets, and the size for one window of each tensor that dropout is applied to. */
function probe(name: string, encode: Encoder, shape: WindowShape): { width: number; dropped: number[] } {
  const { signal } = blankWindows(PROBE_WINDOWS, shape);
  const dropped: number[] = [];
  function perWindow(x: Tensor, what: string): number {
    if (x instanceof tf.Tensor && x.shape[0] === PROBE_WINDOWS) return x.size / PROBE_WINDOWS;
    throw new UsageError(
      `For a signal of shape [${signal.shape}], the "network" of ${name} ${what} ${x instanceof tf.Tensor ? `a tensor of shape [${x.shape}]` : "no tensor"}. Its first axis must be the windows.`,
    );
  }
  const pass: ForwardPass = {
    training: true,
    dropout(x) {
      dropped.push(perWindow(x, "gives dropout"));
      return x;
    },
  };
  let width = 0;
  try {
    outputShapes(
      (batch) => {
        width = perWindow(encode(batch.signal, pass), "returns");
        return {};
      },
      { signal },
    );
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `The "network" of ${name} fails on a signal of shape [${signal.shape}]: ${messageOf(error)}`,
      { cause: error },
    );
  }
  return { width, dropped };
}

function encoderNetwork(name: string, weights: Weights, encode: Encoder, shape: WindowShape): Network {
  const { width, dropped } = probe(name, encode, shape);
  const masks = (windows: number, random: Random): Arrays =>
    Object.fromEntries(dropped.map((size, i) => [`dropout:${i}`, dropoutMask([windows, size], random)]));
  return {
    weights,
    inputs: ({ signal }, random) => ({ signal, ...(random && masks(signal.shape[0], random)) }),
    features(batch, training = false) {
      let calls = 0;
      const features = encode(batch.signal, {
        training,
        dropout: (x, rate) => dropout(x, batch[`dropout:${calls++}`], rate),
      });
      return tf.reshape(features, [-1, width]);
    },
    addHead: (classes) => linear(weights.scope("classification_head"), width, logitCount(classes)),
  };
}

/** The network of a definition that has the field `network`. */
export function buildNetwork(
  definition: ModelDefinition,
  weights: Weights,
  shape: WindowShape,
  preset: Preset,
): Network {
  const built = definition.network!(weights, shape, preset);
  if (typeof built === "function") return encoderNetwork(definition.name, weights, built, shape);
  const missing = (["weights", "inputs", "features", "addHead"] as const).find((member) => !built?.[member]);
  if (!missing) return built;
  throw new UsageError(
    `The "network" of ${definition.name} must return a function from signal to features, or a Network, and what it returns has no "${missing}".`,
  );
}
