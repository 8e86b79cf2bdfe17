/** AdamW and Muon with gradient clipping, written in tensor operations so that they are traced with the rest of the step. */
import { concatenate, groupBy, sizeOf, sum } from "../base/arrays.js";
import { matrixShapeOf, muonStep, suitsMuon } from "./muon.js";
import type { Arrays } from "./session.js";
import { tf, type Tensor, type Tensors } from "./tf.js";
import type { Parameter } from "./weights.js";

export const OPTIMIZERS = ["adamw", "muon"] as const;

export interface OptimizerSettings {
  steps: number;
  /** With `muon`, Muon trains the layers' matrices and kernels, and AdamW the rest. Default `adamw`. */
  optimizer?: (typeof OPTIMIZERS)[number];
  /** Muon's learning rate as a multiple of AdamW's, throughout the schedule. Default 1. */
  muonRateScale?: number;
  /** The peak, reached after the warm-up. */
  learningRate: number;
  finalLearningRate: number;
  /** The fraction of the steps over which the rate climbs linearly, by default none. It then falls along half a cosine. */
  warmupFraction?: number;
  weightDecay: number;
  beta2: number;
  /** Gradients are scaled down to this overall norm; `null` leaves them alone. */
  clipNorm: number | null;
  /** A step averages the gradients of this many batches, for batches that would not fit in memory as one. */
  accumulate: number;
  /** `linear` starts the warm-up at the final rate, and falls back to it along a straight line. Default `cosine`. */
  schedule?: "cosine" | "linear";
  /** Whether the decay joins the gradient, as in plain Adam, instead of shrinking the weights directly. */
  coupledDecay?: boolean;
  /** Whether biases, norms and tables decay too. */
  decayAll?: boolean;
  /** A factor on one parameter's learning rate. */
  rateScale?(parameter: Parameter): number;
}

const BETA1 = 0.9;
const EPSILON = 1e-8;
const SHORT = 8192;

/** The learning rate of `step`, counted from 0. */
export function learningRateAt(step: number, settings: OptimizerSettings): number {
  const { steps, learningRate, finalLearningRate, warmupFraction = 0 } = settings;
  const warmup = Math.round(warmupFraction * steps);
  if (settings.schedule === "linear") {
    const height = step < warmup ? step / warmup : (steps - step) / (steps - warmup);
    return finalLearningRate + (learningRate - finalLearningRate) * height;
  }
  if (step < warmup) return (learningRate * (step + 1)) / warmup;
  const remaining = (1 + Math.cos((Math.PI * (step - warmup)) / Math.max(1, steps - warmup))) / 2;
  return finalLearningRate + (learningRate - finalLearningRate) * remaining;
}

/** Parameters that are updated as one tensor, with one set of moments. */
interface Bundle {
  name: string;
  members: Parameter[];
  sizes: number[];
  shape: number[];
  /** Whether Muon trains them. They are then matrices of one shape. */
  muon: boolean;
}

/** Updating a short vector costs more in calls than in arithmetic, so the short ones of each role, or for Muon of each shape, are joined. */
function bundlesOf(parameters: Parameter[], { optimizer }: OptimizerSettings): Bundle[] {
  const byMuon = (parameter: Parameter): boolean => optimizer === "muon" && suitsMuon(parameter);
  const groups = groupBy(parameters, (parameter) => {
    if (sizeOf(parameter.shape) > SHORT) return parameter.name;
    return `short ${byMuon(parameter) ? matrixShapeOf(parameter).join(" by ") : parameter.role}`;
  });
  return [...groups].map(([name, members]) => {
    const sizes = members.map(({ shape }) => sizeOf(shape));
    const shape = members.length === 1 ? members[0].shape : [sum(sizes)];
    return { name, members, sizes, shape, muon: byMuon(members[0]) };
  });
}

function joined({ members }: Bundle, from: Tensors): Tensor {
  return members.length === 1
    ? from[members[0].name]
    : tf.concat(members.map(({ name }) => tf.reshape(from[name], [-1])));
}

/** Zeros for the `slots` of each bundle, named `slot:bundle`. */
function emptySlots(bundles: Bundle[], slots: (bundle: Bundle) => string[]): Arrays {
  return Object.fromEntries(
    bundles.flatMap((bundle) => {
      const { name, shape } = bundle;
      return slots(bundle).map((slot) => [
        `${slot}:${name}`,
        { shape, data: new Float32Array(sizeOf(shape)) },
      ]);
    }),
  );
}

/** The optimiser's state before the first step: the slot `first` of each bundle, and for AdamW also `second`. */
export function emptyMoments(parameters: Parameter[], settings: OptimizerSettings): Arrays {
  return emptySlots(bundlesOf(parameters, settings), ({ muon }) => (muon ? ["first"] : ["first", "second"]));
}

/** The sum of no {@link bundledGradients}. */
export function emptyGradients(parameters: Parameter[], settings: OptimizerSettings): Arrays {
  return emptySlots(bundlesOf(parameters, settings), () => ["gradient"]);
}

/** Each parameter's gradient as the slot `gradient` of its bundle. */
export function bundledGradients(
  parameters: Parameter[],
  gradients: Tensors,
  settings: OptimizerSettings,
): Tensors {
  return Object.fromEntries(
    bundlesOf(parameters, settings).map((bundle) => [`gradient:${bundle.name}`, joined(bundle, gradients)]),
  );
}

/** The numbers that change from step to step. */
export function optimizerInputs(step: number, settings: OptimizerSettings): Arrays {
  const rate = learningRateAt(step, settings);
  // The moments are kept without their factors 1 − β. Those and both bias corrections fold into the step size and epsilon.
  const correction = Math.sqrt((1 - settings.beta2 ** (step + 1)) / (1 - settings.beta2));
  const number = (value: number): Arrays[string] => ({ shape: [], data: Float32Array.of(value) });
  return {
    "adam:stepSize": number((rate * correction * (1 - BETA1)) / (1 - BETA1 ** (step + 1))),
    "adam:epsilon": number(EPSILON * correction),
    "adam:decay": number(settings.coupledDecay ? 0 : rate * settings.weightDecay),
    ...(settings.optimizer === "muon" && { "muon:stepSize": number(rate) }),
  };
}

/** A bundle's new `moments` by slot, and its step: `direction` times `stepSize`, before any scale on the rate. */
interface Move {
  moments: Tensors;
  direction: Tensor;
  stepSize: Tensor;
}

function adamMove({ name }: Bundle, gradient: Tensor, tensors: Tensors, beta2: number): Move {
  const first = tf.add(tf.mul(tensors[`first:${name}`], BETA1), gradient);
  const second = tf.add(tf.mul(tensors[`second:${name}`], beta2), tf.square(gradient));
  const direction = tf.div(first, tf.add(tf.sqrt(second), tensors["adam:epsilon"]));
  return { moments: { first, second }, direction, stepSize: tensors["adam:stepSize"] };
}

function muonMove({ name, members }: Bundle, gradient: Tensor, tensors: Tensors): Move {
  const { momentum, direction } = muonStep(gradient, tensors[`first:${name}`], matrixShapeOf(members[0]));
  return { moments: { first: momentum }, direction, stepSize: tensors["muon:stepSize"] };
}

/**
 * One update. `tensors` holds the parameters, their moments, {@link optimizerInputs}, and {@link bundledGradients} summed
 * over the step's batches. Returns the new parameters and moments, and the `gradientNorm` before clipping.
 */
export function optimizerStep(
  parameters: Parameter[],
  tensors: Tensors,
  settings: OptimizerSettings,
): Tensors {
  const { beta2, clipNorm, accumulate, weightDecay, coupledDecay, decayAll, rateScale } = settings;
  const { muonRateScale = 1 } = settings;
  const bundles = bundlesOf(parameters, settings);
  const decays = ({ members }: Bundle): boolean =>
    weightDecay > 0 && (decayAll || members[0].role === "decayed");
  const gradients = bundles.map((bundle) => {
    const mean = tf.mul(tensors[`gradient:${bundle.name}`], 1 / accumulate);
    return coupledDecay && decays(bundle) ? tf.add(mean, tf.mul(joined(bundle, tensors), weightDecay)) : mean;
  });
  const gradientNorm = tf.sqrt(tf.sum(tf.stack(gradients.map((gradient) => tf.sum(tf.square(gradient))))));
  const clip = clipNorm === null ? 1 : tf.minimum(1, tf.div(clipNorm, tf.add(gradientNorm, 1e-6)));
  const next: Tensors = { gradientNorm };

  bundles.forEach((bundle, i) => {
    const { name, members, sizes, muon } = bundle;
    const gradient = tf.mul(gradients[i], clip);
    const { moments, direction, stepSize } = muon
      ? muonMove(bundle, gradient, tensors)
      : adamMove(bundle, gradient, tensors, beta2);
    const scales = members.map((member) => (rateScale?.(member) ?? 1) * (muon ? muonRateScale : 1));
    const scale =
      new Set(scales).size === 1
        ? scales[0]
        : concatenate(scales.map((own, j) => new Float32Array(sizes[j]).fill(own)));
    const kept = decays(bundle) && !coupledDecay ? tf.sub(1, tf.mul(tensors["adam:decay"], scale)) : 1;
    const moved = tf.sub(tf.mul(joined(bundle, tensors), kept), tf.mul(direction, tf.mul(stepSize, scale)));
    const parts = members.length === 1 ? [moved] : tf.split(moved, sizes);
    members.forEach(
      ({ name, shape, constraint = (value): Tensor => value }, j) =>
        (next[name] = constraint(tf.reshape(parts[j], shape))),
    );
    for (const [slot, moment] of Object.entries(moments)) next[`${slot}:${name}`] = moment;
  });
  return next;
}
