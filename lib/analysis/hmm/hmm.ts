/**
 * A hidden Markov model whose states are zero-mean Gaussians with full covariances. The initialisation and the restarts are the
 * MEG paper's. The fit is ordinary EM on all sequences at once, where the paper takes Adam steps on batches.
 */
import { range, sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { NdArray } from "../../base/ndarray.js";
import { Random } from "../../base/random.js";
import { checkCount } from "../../signal/checks.js";
import { forwardBackward } from "./forward-backward.js";
import { addScatter, gaussianOf, logDensities } from "./gaussian.js";

/** Plain data, which survives JSON. */
export interface GaussianHmm {
  initial: number[];
  /** `[from][to]` */
  transitions: number[][];
  /** `[state][column][column]` */
  covariances: number[][][];
}

export interface HmmOptions {
  /** 3 by default. */
  states?: number;
  /** Initialisations that each get a few iterations, after which the likeliest goes on; 5 by default. */
  restarts?: number;
  /** The most that it then gets; 60 by default. */
  iterations?: number;
  seed?: number;
}

export interface HmmFit extends GaussianHmm {
  /** In nats per row, before each iteration of the initialisation that went on. */
  logLikelihoods: number[];
  /** Whether it stopped because an iteration gained less than 1e-5 nats per row. */
  converged: boolean;
}

const RIDGE = 1e-6;
const STARTING_STAY = 0.9;
const TRIAL_ITERATIONS = 3;
const MIN_GAIN = 1e-5;

/** What an iteration gathers from all sequences. */
interface Tally {
  first: number[];
  transitions: Float64Array;
  weights: number[];
  scatters: Float64Array[];
}

/** The number of columns, which all sequences must share. */
function checkSequences(sequences: readonly NdArray[], size = sequences[0]?.shape[1]): number {
  if (sequences.length === 0) throw new InputError("There are no sequences. Give at least one.");
  sequences.forEach(({ shape, data }, i) => {
    if (shape.length !== 2 || shape[1] !== size || data.length === 0 || data.length !== shape[0] * size)
      throw new InputError(
        `Sequence ${i} has shape [${shape.join(", ")}]. Give each as [rows, ${size ?? "columns"}].`,
      );
    if (!data.every(Number.isFinite))
      throw new InputError(`Sequence ${i} has values that are not finite. Fill them in, or leave it out.`);
  });
  return size;
}

/** A function from one sequence's rows to its posteriors, which adds the expected transitions to `counts`. */
function smootherOf(
  hmm: GaussianHmm,
  counts: Float64Array,
): (x: Float64Array) => ReturnType<typeof forwardBackward> {
  const [gaussians, size] = [hmm.covariances.map(gaussianOf), hmm.covariances[0].length];
  const transitions = Float64Array.from(hmm.transitions.flat());
  return (x) => {
    const densities = new Float64Array((x.length / size) * gaussians.length);
    gaussians.forEach((gaussian, state) => logDensities(x, size, gaussian, densities, state));
    return forwardBackward(densities, hmm.initial, transitions, counts);
  };
}

function emptyTally(states: number, size: number): Tally {
  return {
    first: range(states).fill(0),
    transitions: new Float64Array(states * states),
    weights: range(states).fill(0),
    scatters: range(states).map(() => new Float64Array((size * (size + 1)) / 2)),
  };
}

function addTo(tally: Tally, x: Float64Array, size: number, posteriors: Float64Array): void {
  tally.scatters.forEach((scatter, state) => {
    tally.first[state] += posteriors[state];
    tally.weights[state] += addScatter(x, size, posteriors, state, scatter);
  });
}

function covariancesOf({ scatters, weights }: Tally, size: number): number[][][] {
  const at = (i: number, j: number): number => (i < j ? at(j, i) : (i * (i + 1)) / 2 + j);
  return scatters.map((scatter, state) =>
    range(size).map((i) =>
      range(size).map((j) => scatter[at(i, j)] / (weights[state] || 1) + (i === j ? RIDGE : 0)),
    ),
  );
}

/** Equal probabilities if there is nothing to go by. */
function normalized(counts: number[]): number[] {
  const total = sum(counts);
  return counts.map((count) => (total > 0 ? count / total : 1 / counts.length));
}

/** Sticky transitions, and the data's covariances under a path drawn from them. */
function randomInit(sequences: readonly NdArray[], states: number, size: number, random: Random): HmmFit {
  const tally = emptyTally(states, size);
  let state = random.integer(states);
  for (const { shape, data } of sequences) {
    const path = new Float64Array(shape[0] * states);
    for (let at = 0; at < path.length; at += states) {
      if (random.uniform() > STARTING_STAY) state = (state + 1 + random.integer(states - 1)) % states;
      path[at + state] = 1;
    }
    addTo(tally, new Float64Array(data), size, path);
  }
  const chance = (from: number, to: number): number =>
    from === to ? STARTING_STAY : (1 - STARTING_STAY) / (states - 1);
  return {
    initial: range(states).fill(1 / states),
    transitions: range(states).map((from) => normalized(range(states).map((to) => chance(from, to)))),
    covariances: covariancesOf(tally, size),
    logLikelihoods: [],
    converged: false,
  };
}

/** One iteration of Baum–Welch. */
function iterate(fit: HmmFit, sequences: readonly NdArray[]): HmmFit {
  const [states, size] = [fit.initial.length, fit.covariances[0].length];
  const tally = emptyTally(states, size);
  const smooth = smootherOf(fit, tally.transitions);
  let total = 0;
  for (const { data } of sequences) {
    const x = new Float64Array(data);
    const { posteriors, logLikelihood } = smooth(x);
    addTo(tally, x, size, posteriors);
    total += logLikelihood;
  }
  const perRow = total / sum(sequences.map(({ shape }) => shape[0]));
  return {
    initial: normalized(tally.first),
    transitions: range(states).map((from) =>
      normalized([...tally.transitions.subarray(from * states, (from + 1) * states)]),
    ),
    covariances: covariancesOf(tally, size),
    logLikelihoods: [...fit.logLikelihoods, perRow],
    converged: perRow - (fit.logLikelihoods.at(-1) ?? -Infinity) < MIN_GAIN,
  };
}

/** The same model with state `order[k]` as its state k. */
export function reorderStates<T extends GaussianHmm>(hmm: T, order: readonly number[]): T {
  return {
    ...hmm,
    initial: order.map((state) => hmm.initial[state]),
    transitions: order.map((from) => order.map((to) => hmm.transitions[from][to])),
    covariances: order.map((state) => hmm.covariances[state]),
  };
}

/** Fits independent sequences of shape `[row, column]`, best z-scored. The states come in order of rising variance. */
export function fitHmm(sequences: readonly NdArray[], options: HmmOptions = {}): HmmFit {
  const { states = 3, restarts = 5, iterations = 60, seed = 0 } = options;
  checkCount("states", states);
  checkCount("restarts", restarts);
  checkCount("iterations", iterations);
  const size = checkSequences(sequences);
  const rows = sum(sequences.map(({ shape }) => shape[0]));
  if (rows <= states * size)
    throw new InputError(`${rows} rows are too few for ${states} states of ${size} columns. Give more data.`);
  const trials = range(restarts).map((restart) => {
    const start = randomInit(sequences, states, size, new Random(seed, "hmm", restart));
    return range(TRIAL_ITERATIONS).reduce((fit) => iterate(fit, sequences), start);
  });
  let fit = trials.reduce((best, trial) =>
    trial.logLikelihoods.at(-1)! > best.logLikelihoods.at(-1)! ? trial : best,
  );
  for (let done = 0; done < iterations && (done === 0 || !fit.converged); done++)
    fit = iterate(fit, sequences);
  const variances = fit.covariances.map((covariance) => sum(covariance.map((row, i) => row[i])));
  return reorderStates(
    fit,
    range(states).sort((a, b) => variances[a] - variances[b]),
  );
}

/** Each sequence's state probabilities, `[row, state]`, and its log-likelihood in nats. */
export function hmmPosteriors(
  hmm: GaussianHmm,
  sequences: readonly NdArray[],
): { posteriors: NdArray<Float64Array>; logLikelihood: number }[] {
  checkSequences(sequences, hmm.covariances[0].length);
  const states = hmm.initial.length;
  const smooth = smootherOf(hmm, new Float64Array(states * states));
  return sequences.map(({ shape, data }) => {
    const { posteriors, logLikelihood } = smooth(new Float64Array(data));
    return { posteriors: { shape: [shape[0], states], data: posteriors }, logLikelihood };
  });
}
