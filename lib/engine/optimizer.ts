/** AdamW with gradient clipping, written in tensor operations so that it is traced with the rest of the step. */
import { concatenate, groupBy, sizeOf } from "../base/arrays.js";
import type { Arrays } from "./session.js";
import { tf, type Tensor, type Tensors } from "./tf.js";
import type { Parameter } from "./weights.js";

export interface OptimizerSettings {
  steps: number;
  /** The peak, reached after the warm-up. */
  learningRate: number;
  finalLearningRate: number;
  /** The share of the steps over which the rate climbs linearly. It then falls along half a cosine. */
  warmupShare: number;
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
  const { steps, learningRate, finalLearningRate, warmupShare } = settings;
  const warmup = Math.round(warmupShare * steps);
  if (settings.schedule === "linear") {
    const height = step < warmup ? step / warmup : (steps - step) / (steps - warmup);
    return finalLearningRate + (learningRate - finalLearningRate) * height;
  }
  if (step < warmup) return (learningRate * (step + 1)) / warmup;
  const remaining = (1 + Math.cos((Math.PI * (step - warmup)) / Math.max(1, steps - warmup))) / 2;
  return finalLearningRate + (learningRate - finalLearningRate) * remaining;
}

/** Parameters that are updated as one flat vector, with one set of moments. */
interface Bundle {
  name: string;
  members: Parameter[];
  sizes: number[];
}

/** Updating a short vector costs more in calls than in arithmetic, so the short ones of each role are joined. */
function bundlesOf(parameters: Parameter[]): Bundle[] {
  const groups = groupBy(parameters, ({ name, shape, role }) =>
    sizeOf(shape) > SHORT ? name : `short ${role}`,
  );
  return [...groups].map(([name, members]) => ({
    name,
    members,
    sizes: members.map(({ shape }) => sizeOf(shape)),
  }));
}

/** The optimiser's state before the first step: zero moments, and zero sums where gradients accumulate. */
export function initialMoments(parameters: Parameter[], { accumulate }: OptimizerSettings): Arrays {
  const slots = accumulate > 1 ? ["first", "second", "sum"] : ["first", "second"];
  return Object.fromEntries(
    bundlesOf(parameters).flatMap(({ name, sizes }) => {
      const size = sizes.reduce((total, each) => total + each);
      return slots.map((slot) => [`${slot}:${name}`, { shape: [size], data: new Float32Array(size) }]);
    }),
  );
}

/** The numbers that change from step to step. A batch that only accumulates gets ones that change nothing. */
export function optimizerInputs(step: number, updates: boolean, settings: OptimizerSettings): Arrays {
  const rate = updates ? learningRateAt(step, settings) : 0;
  // Both bias corrections fold into the step size and epsilon.
  const correction = Math.sqrt(1 - settings.beta2 ** (step + 1));
  const number = (value: number): Arrays[string] => ({ shape: [], data: Float32Array.of(value) });
  return {
    "adam:updates": number(Number(updates)),
    "adam:stepSize": number((rate * correction) / (1 - BETA1 ** (step + 1))),
    "adam:epsilon": number(EPSILON * correction),
    "adam:decay": number(settings.coupledDecay ? 0 : rate * settings.weightDecay),
  };
}

/** One update. `tensors` holds the parameters, the moments and {@link optimizerInputs}; `next` has their new values. */
export function adamW(
  parameters: Parameter[],
  batchGradients: Tensors,
  tensors: Tensors,
  { beta2, clipNorm, accumulate, weightDecay, coupledDecay, decayAll, rateScale }: OptimizerSettings,
): { next: Tensors; gradientNorm: Tensor } {
  const updates = tensors["adam:updates"];
  const next: Tensors = {};
  const bundles = bundlesOf(parameters);
  const joined = ({ members }: Bundle, from: Tensors): Tensor =>
    tf.concat(members.map(({ name }) => tf.reshape(from[name], [-1])));
  const decays = ({ members }: Bundle): boolean => decayAll || members[0].role === "decayed";
  const gradients = bundles.map((bundle) => {
    const pull = coupledDecay && decays(bundle) ? [tf.mul(joined(bundle, tensors), weightDecay)] : [];
    const gradient = tf.addN([joined(bundle, batchGradients), ...pull]);
    if (accumulate === 1) return gradient;
    const slot = `sum:${bundle.name}`;
    const sum = tf.add(tensors[slot], tf.div(gradient, accumulate));
    next[slot] = tf.mul(sum, tf.sub(1, updates));
    return sum;
  });
  const gradientNorm = tf.sqrt(tf.sum(tf.stack(gradients.map((gradient) => tf.sum(tf.square(gradient))))));
  const clip = clipNorm === null ? tf.scalar(1) : tf.minimum(1, tf.div(clipNorm, tf.add(gradientNorm, 1e-6)));
  const [firstShare, secondShare] = [tf.mul(updates, 1 - BETA1), tf.mul(updates, 1 - beta2)];
  const [firstKept, secondKept] = [tf.sub(1, firstShare), tf.sub(1, secondShare)];
  const [firstGain, secondGain] = [tf.mul(firstShare, clip), tf.mul(secondShare, tf.square(clip))];
  const weightKept = tf.sub(1, tensors["adam:decay"]);

  bundles.forEach((bundle, i) => {
    const { name, members, sizes } = bundle;
    const first = tf.add(tf.mul(tensors[`first:${name}`], firstKept), tf.mul(gradients[i], firstGain));
    const second = tf.add(
      tf.mul(tensors[`second:${name}`], secondKept),
      tf.mul(tf.square(gradients[i]), secondGain),
    );
    const change = tf.div(
      tf.mul(first, tensors["adam:stepSize"]),
      tf.add(tf.sqrt(second), tensors["adam:epsilon"]),
    );
    const values = joined(bundle, tensors);
    const full = tf.sub(decays(bundle) ? tf.mul(values, weightKept) : values, change);
    const scales =
      rateScale &&
      concatenate(members.map((member, j) => new Float32Array(sizes[j]).fill(rateScale(member))));
    const moved = scales ? tf.add(values, tf.mul(tf.sub(full, values), scales)) : full;
    tf.split(moved, sizes).forEach((part, j) => (next[members[j].name] = tf.reshape(part, members[j].shape)));
    next[`first:${name}`] = first;
    next[`second:${name}`] = second;
  });
  return { next, gradientNorm };
}
