import { expect } from "vitest";
import { sizeOf } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { compile } from "../../lib/engine/program.js";
import { mapValues } from "../../lib/engine/session.js";
import { tf } from "../../lib/engine/tf.js";
import { Weights, withParameters } from "../../lib/engine/weights.js";

const random = new Random("engine tests");

export const floats = (...shape) => ({ shape, data: random.normals(sizeOf(shape)) });
export const positives = (...shape) => ({
  shape,
  data: random.normals(sizeOf(shape)).map((x) => Math.abs(x) + 0.1),
});
export const ids = (count, ...shape) => ({
  shape,
  data: new Int32Array(sizeOf(shape)).map(() => random.integer(count)),
});

/** Moves every trained parameter off its start, so that zero biases and unit gains hide no mistake. */
export function perturb(weights, std = 0.1) {
  for (const parameter of weights.trained)
    parameter.data = parameter.data.map((x) => x + random.normal(0, std));
}

/** `compute`'s result, with the gradient of a weighted sum of it for every float input and trained parameter. */
function withGradients(compute, names) {
  return (tensors) => {
    let value;
    const { grads } = tf.engine().gradients(
      () => {
        value = tf.keep(compute(tensors));
        return tf.sum(tf.mul(value, tf.tensor(new Random("probe").normals(value.size), value.shape)));
      },
      names.map((name) => tensors[name]),
    );
    return {
      value,
      ...Object.fromEntries(names.map((name, i) => [`gradient of ${name}`, grads[i]]).filter(([, g]) => g)),
    };
  };
}

/** Holds the traced form of `compute`, on both ONNX engines, against TensorFlow.js's own CPU backend. */
export async function expectTracedLikeEager(
  compute,
  inputs,
  { weights = new Weights(), gradients = true, tolerance = 2e-5 } = {},
) {
  const all = { ...weights.arrays(), ...inputs };
  const names = [
    ...weights.trained.map(({ name }) => name),
    ...Object.keys(inputs).filter((name) => inputs[name].data instanceof Float32Array),
  ];
  const whole = gradients ? withGradients(compute, names) : (tensors) => ({ value: compute(tensors) });
  const run = async (engine) => {
    const program = compile((tensors) => withParameters(tensors, () => whole(tensors)).result, { engine });
    return program.run(all).finally(program.release);
  };
  const expected = await run("eager");
  for (const engine of ["native", "wasm"]) {
    const actual = await run(engine);
    expect(mapValues(actual, ({ shape }) => shape)).toEqual(mapValues(expected, ({ shape }) => shape));
    for (const name in expected)
      expect(actual[name].data, `${name} on ${engine}`).toBeAllClose(expected[name].data, tolerance, 1e-5);
  }
}
