import { expect } from "vitest";
import { writeSafetensors } from "../../lib/base/safetensors.js";
import { compile } from "../../lib/engine/program.js";
import { mapValues } from "../../lib/engine/session.js";
import { lossAndGradients } from "../../lib/engine/step.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { python } from "./needs.js";

const prefixed = (prefix, record) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [`${prefix}:${key}`, value]));

/** What the PyTorch twin called `model` makes of these weights and this batch: outputs, `gradient:NAME` and `trained:NAME`. */
export function runTwin(scratch, model, settings, weights, batch) {
  writeSafetensors(
    scratch("in"),
    { ...weights.arrays(), ...prefixed("batch", batch) },
    { model, settings: JSON.stringify(settings) },
  );
  python("test/oracles/twin.py", "check", scratch("in"), scratch("out.npz"));
  return mapValues(readNpz(scratch("out.npz")), ({ data }) => data);
}

/** The model's losses, every gradient, and whatever `more` computes must all equal the twin's. `floor` allows for gradients that are only rounding error. */
export async function expectLikeTwin(twin, model, batch, more = () => ({}), floor = 1e-7) {
  const ours = await compile(
    (tensors) => {
      const { losses, gradients } = lossAndGradients(model, tensors);
      return { ...losses, ...more(tensors), ...prefixed("gradient", gradients) };
    },
    { weights: model.weights },
  ).run(batch);
  const untrained = Object.keys(twin).filter((key) => !key.startsWith("trained:"));
  expect(Object.keys(ours).sort()).toEqual(untrained.sort());
  expect(ours.loss.data).toBeAllClose(twin.loss, 1e-5);
  for (const key in ours)
    expect(ours[key].data, key).toBeAllClose(twin[key], key === "ids" ? 0 : 1e-3, floor);
}
