/** The forward–backward algorithm, with each step's probabilities rescaled (Rabiner, 1989). */

/** Keeps a sequence possible where the only state that explains a row cannot be reached. */
const MIN_DENSITY = 1e-100;

/** Makes `values` from `start` to `stop` sum to 1, and returns what they summed to. */
function normalise(values: Float64Array, start: number, stop: number): number {
  let sum = 0;
  for (let i = start; i < stop; i++) sum += values[i];
  for (let i = start; i < stop; i++) values[i] /= sum;
  return sum;
}

/** Turns log-densities into densities over each row's largest, and returns the sum of the logarithms taken out. */
function exponentiate(densities: Float64Array, states: number): number {
  let removed = 0;
  for (let at = 0; at < densities.length; at += states) {
    let largest = densities[at];
    for (let k = 1; k < states; k++) largest = Math.max(largest, densities[at + k]);
    for (let k = 0; k < states; k++) densities[at + k] = Math.exp(densities[at + k] - largest) + MIN_DENSITY;
    removed += largest;
  }
  return removed;
}

/**
 * The posteriors `[row, state]` and log-likelihood of one sequence, from its log-`densities`, which are overwritten.
 * Its expected transitions are added to `counts`, which like `transitions` is `[from, to]`.
 */
export function forwardBackward(
  densities: Float64Array,
  initial: readonly number[],
  transitions: Float64Array,
  counts: Float64Array,
): { posteriors: Float64Array; logLikelihood: number } {
  const states = initial.length;
  let logLikelihood = exponentiate(densities, states);
  const [posteriors, predicted] = [new Float64Array(densities.length), new Float64Array(densities.length)];
  predicted.set(initial);
  for (let at = 0; at < densities.length; at += states) {
    for (let to = 0; to < states; to++) {
      for (let from = 0; at > 0 && from < states; from++)
        predicted[at + to] += posteriors[at - states + from] * transitions[from * states + to];
      posteriors[at + to] = predicted[at + to] * densities[at + to];
    }
    logLikelihood += Math.log(normalise(posteriors, at, at + states));
  }
  // Backwards, each row's filtered probabilities are revised by how the next row's were.
  for (let at = densities.length - 2 * states; at >= 0; at -= states) {
    const next = at + states;
    for (let from = 0; from < states; from++) {
      let smoothed = 0;
      for (let to = 0; to < states; to++) {
        const joint = posteriors[at + from] * transitions[from * states + to];
        const pair = joint > 0 ? (joint / predicted[next + to]) * posteriors[next + to] : 0;
        counts[from * states + to] += pair;
        smoothed += pair;
      }
      posteriors[at + from] = smoothed;
    }
  }
  return { posteriors, logLikelihood };
}
