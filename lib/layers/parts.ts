/** The parts of a network that a user may replace, and the checks that name a part which does not fit. */
import { choose, UsageError } from "../base/errors.js";
import type { Losses } from "../engine/step.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import type { Layer } from "./basic.js";

/** Declares a layer's parameters in `weights`, and returns the layer. */
export type LayerBuilder<Settings, Built = Layer> = (weights: Weights, settings: Settings) => Built;

/**
 * Replaces a network's loss. It gets the paper's `terms`, whose `loss` is their weighted sum, and what they were
 * computed from. It returns the scalar `loss` to minimise, and any other scalars to log.
 */
export type LossFunction = (terms: Losses, outputs: { predicted: Tensors; target: Tensors }) => Losses;

/** Refuses a part that `network` does not have, which would otherwise be ignored in silence. */
export function checkParts<Parts extends object>(
  network: string,
  parts: Parts,
  names: readonly (keyof Parts & string)[],
): void {
  for (const [name, part] of Object.entries(parts)) {
    choose(`${network} part`, name, Object.fromEntries(names.map((known) => [known, true])));
    if (part !== undefined && typeof part !== "function")
      throw new UsageError(`The ${network} part ${name} must be a function.`);
  }
}

/** `x`, which `what` gave, if it is a tensor of this shape. */
export function withShape(what: string, x: Tensor, shape: readonly number[]): Tensor {
  if (x instanceof tf.Tensor && String(x.shape) === String(shape)) return x;
  const given = x instanceof tf.Tensor ? `[${x.shape.join(", ")}]` : "no tensor";
  throw new UsageError(`${what} must give a tensor of shape [${shape.join(", ")}], but gave ${given}.`);
}

/** The paper's `terms`, or what the user's `loss` makes of them. */
export function lossesOf(loss: LossFunction | undefined, ...given: Parameters<LossFunction>): Losses {
  if (!loss) return given[0];
  const losses = loss(...given);
  if (!losses?.loss)
    throw new UsageError("The loss part must return { loss }, with any other scalars to log.");
  for (const [name, value] of Object.entries(losses)) withShape(`The loss part's ${name}`, value, []);
  return losses;
}
