/**
 * Start values for a training of under a minute. From random ones, most of it would go into finding out that tokens lie
 * along an amplitude and positions along time. Here each head starts by fetching the amplitude at a lag of its own, and
 * the network by guessing that the next sample is like the last. It is told nothing of any rhythm or subject's spectrum.
 */
import { range, rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import type { Weights } from "../../engine/weights.js";
import { SMOOTH_FEATURES, type MegGptSettings } from "./settings.js";

export interface TokenFacts {
  counts: ArrayLike<number>;
  /** The mean z-score of each token's samples. */
  amplitudes: number[];
  /** The deviation of the change from one z-score to the next. */
  step: number;
}

/**
 * What the features hold: the guess at the next z-score, the present one, a spare, and two waves over time of four features
 * each. One for each head follows, and the rest are labels that tell subjects and channels apart.
 */
const [GUESS, AMPLITUDE, SPARE, WAVES] = [0, 1, 2, 3];
const WAVE_FEATURES = range(8).map((i) => WAVES + i);
const WAVE_SIZE = 3;
/** What a key at the right lag scores by the slow wave, and by the fast one. */
const SCORES = [16, 4];
/** The length of a subject's and a channel's labels together, and how firmly they switch the feed-forward units. */
const [LABEL_SIZE, SWITCH_GAIN] = [3, 4];
/** What is left of the random start values. */
const FAINT = 0.05;

/** A parameter's rows by its name. A vector is one row. */
type Rows = (name: string) => Float32Array[];

function fetchLags(rows: Rows, { width, heads, tail, lossWindow, context }: MegGptSettings): void {
  const speeds = [(2 * Math.PI) / (tail + 8), Math.PI / 2];
  for (const time of range(context))
    WAVE_FEATURES.forEach((feature, i) => {
      rows("position_embed.weight")[time][feature] =
        WAVE_SIZE * Math.cos(speeds[i >> 2] * time - (i * Math.PI) / 2);
    });
  const [queries, keys, outputs] = ["query", "tail_kv", "output"].map((name) =>
    rows(`blocks.0.${name}.weight`),
  );
  // The earliest position that is scored sees only this far back in the tail.
  const [longest, headWidth] = [Math.max(heads, tail - lossWindow), width / heads];
  for (const head of range(heads)) {
    const lag = Math.round(head + 1 + (longest - heads) * (head / (heads - 1 || 1)) ** 2);
    const first = head * headWidth;
    speeds.forEach((speed, wave) => {
      const size = Math.sqrt(SCORES[wave] * Math.sqrt(headWidth)) / WAVE_SIZE;
      const [cos, sin] = [size * Math.cos(speed * lag), size * Math.sin(speed * lag)];
      const [row, column] = [first + 2 * wave, WAVES + 4 * wave];
      // A key is the wave at its own time, and a query is the wave turned back by the lag.
      keys[row][column] = keys[row + 1][column + 1] = size;
      queries[row].set([cos, sin], column);
      queries[row + 1].set([-sin, cos], column);
    });
    keys[width + first][AMPLITUDE] = 1;
    outputs[SMOOTH_FEATURES + head][first] = 1;
    outputs[SPARE][first] = -1;
  }
}

/**
 * Labels switch the feed-forward units on and off, in pairs that cancel. Whatever a pair then learns to do differently
 * is a linear correction to the guess, for those subjects and channels for which it is on.
 */
function switchByLabels(rows: Rows, { width, heads }: MegGptSettings): void {
  const [first, random] = [SMOOTH_FEATURES + heads, new Random("labels")];
  const pairs = Math.floor((width - first) / 2);
  for (const pair of range(pairs))
    for (const row of rows(`${pair % 2 ? "channel" : "subject"}_embed.weight`)) {
      const value = (LABEL_SIZE / Math.sqrt(2 * pairs)) * (2 * random.integer(2) - 1);
      row.set([value, -value], first + 2 * pair);
    }
  rows("blocks.0.fc1.weight").forEach((row, unit, all) => {
    row.set(unit % 2 ? all[unit - 1] : row.map((value, i) => (i < first ? 2 : SWITCH_GAIN / FAINT) * value));
    rows("blocks.0.fc2.weight")[GUESS][unit] = unit % 2 ? -0.1 : 0.1;
  });
}

/** A large constant before each layer norm makes it nearly linear in the amplitudes. The last keeps some play, to set the spread. */
function straightenNorms(rows: Rows, { width, depth }: MegGptSettings): void {
  const norms = [
    { layer: "output", norm: "norm1", constant: 60 },
    { layer: "fc2", norm: "norm2", constant: 8 },
  ];
  for (const block of range(depth))
    for (const { layer, norm, constant } of norms) {
      const [[offset], [gain]] = [`${layer}.bias`, `${norm}.weight`].map((name) =>
        rows(`blocks.${block}.${name}`),
      );
      WAVE_FEATURES.forEach((feature, i) => (offset[feature] = i % 2 ? -constant : constant));
      gain.fill(constant * Math.sqrt(WAVE_FEATURES.length / width)).fill(0, SPARE, SMOOTH_FEATURES);
    }
}

/** The logits are a Gaussian around the guess, times each token's share of the amplitude axis. */
function guessGaussian(
  rows: Rows,
  { depth }: MegGptSettings,
  { counts, amplitudes, step }: TokenFacts,
): void {
  rows(`blocks.${depth - 1}.norm2.bias`)[0][SPARE] = 1;
  amplitudes.forEach((z, token) => {
    // The spare keeps the features' mean at zero.
    rows("token_embed.weight")[token].set([z, z, -2 * z], GUESS);
    rows("head.weight")[token].set([z / step ** 2, 0, -((z / step) ** 2) / 2], GUESS);
    rows("head.bias")[0][token] = Math.log(counts[token] + 0.1) + Math.min(z * z, 9) / 2;
  });
}

export function initializeSmoothly(weights: Weights, settings: MegGptSettings, facts: TokenFacts): void {
  for (const parameter of weights.trained)
    if (parameter.shape.length === 2) parameter.data = parameter.data.map((value) => FAINT * value);
  const byName = new Map(weights.parameters.map((parameter) => [parameter.name, rowsOf(parameter)]));
  const rows: Rows = (name) => byName.get(name)!;
  for (const table of ["token", "position", "channel", "subject"])
    rows(`${table}_dense.weight`).forEach((row, i) => (row[i] = 1));
  fetchLags(rows, settings);
  switchByLabels(rows, settings);
  straightenNorms(rows, settings);
  guessGaussian(rows, settings, facts);
}
