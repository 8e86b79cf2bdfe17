/** A whole training step as one function of tensors: forward, backward, clipping, the optimiser and the layers' own updates. */
import { bundledGradients, optimizerStep, type OptimizerSettings } from "./optimizer.js";
import type { Step } from "./scan.js";
import { mapValues } from "./session.js";
import { tf, type Tensor, type Tensors } from "./tf.js";
import { withParameters, type Weights } from "./weights.js";

/** What a model makes of one batch: the scalar `loss` to lower, other scalars to log, and perhaps the `ids` that it chose. */
export type Losses = Tensors & { loss: Tensor };

export interface Trainable {
  weights: Weights;
  loss(batch: Tensors): Losses;
}

/** The losses, and the gradient of each trained parameter by name. The caller disposes of the losses. */
export function lossAndGradients(model: Trainable, tensors: Tensors): { losses: Losses; gradients: Tensors } {
  const names = model.weights.trained.map(({ name }) => name);
  const variables = names.map((name) => tensors[name]);
  let losses!: Losses;
  const { grads } = tf.engine().gradients(() => {
    losses = model.loss(tensors);
    Object.values(losses).forEach(tf.keep);
    return losses.loss;
  }, variables);
  return {
    losses,
    gradients: Object.fromEntries(names.map((name, i) => [name, grads[i] ?? tf.zerosLike(variables[i])])),
  };
}

/** What one batch gives: its losses, the layers' own updates, and its gradients, added to any that came before. */
export function gradientStep(model: Trainable, settings: OptimizerSettings): Step {
  return (tensors) => {
    const { result, assigned } = withParameters(tensors, () => lossAndGradients(model, tensors));
    const gradients = bundledGradients(model.weights.trained, result.gradients, settings);
    const summed = mapValues(gradients, (gradient, name) =>
      name in tensors ? tf.add(tensors[name], gradient) : gradient,
    );
    return { ...assigned, ...result.losses, ...summed };
  };
}

/** A step of one batch, with the update. */
export function trainingStep(model: Trainable, settings: OptimizerSettings): Step {
  return (tensors) => {
    const outputs = gradientStep(model, settings)(tensors);
    const others = Object.entries(outputs).filter(([name]) => !name.startsWith("gradient:"));
    return {
      ...Object.fromEntries(others),
      ...optimizerStep(model.weights.trained, { ...tensors, ...outputs }, settings),
    };
  };
}
