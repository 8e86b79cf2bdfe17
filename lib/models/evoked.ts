/** Whether a task's classes differ in their mean waveform, as in a P300, and not only in their rhythms. */
import { concatenate, groupBy, moments, range, sum } from "../base/arrays.js";
import { samplesIn } from "../signal/recording.js";
import { dot } from "../stats/cholesky.js";
import { robustlyScaled } from "../training/scaling.js";
import { channelsOf, type Example, type Examples, preprocessingIn } from "./examples.js";

const PARTS = 16;
/** Without an evoked response the score is about standard normal, with a longer tail where slow waves rule the signal. */
const THRESHOLD = 4;

/** Responses are looked for this long after a window's start, in means over this time. Faster waves mostly add noise. */
const RESPONSE_SECONDS = 1;
const MEAN_SECONDS = 0.08;
/** Windows shorter than this are nearly always cut around events, and a weak response can hide from the score. */
const EPOCH_SECONDS = 2;

function meanWaveform(examples: Examples, items: Example[]): Float64Array {
  const { rateHz } = preprocessingIn(examples);
  const run = Math.max(1, samplesIn(MEAN_SECONDS, rateHz));
  const steps = Math.floor(Math.min(examples.samples, RESPONSE_SECONDS * rateHz) / run);
  const total = new Float64Array(examples.channels.length * steps);
  for (const item of items) {
    const slow = channelsOf(examples, item).map((samples) =>
      range(steps).map((step) => moments(samples.subarray(step * run, (step + 1) * run)).mean),
    );
    robustlyScaled(concatenate(slow)).forEach((value, i) => (total[i] += value / items.length));
  }
  return total;
}

/**
 * Splits each class's windows into parts, and scores how far the parts agree on how the classes' mean waveforms differ:
 * the sum of their products, over its standard deviation if each part's sign were random.
 */
export function evokedScore(examples: Examples): number {
  const classes = [...groupBy(examples.items, ({ label }) => label).values()].filter(
    ({ length }) => length >= PARTS,
  );
  if (classes.length < 2) return 0;
  const contrasts = range(PARTS).map((part) => {
    const means = classes.map((own) =>
      meanWaveform(
        examples,
        own.slice(Math.floor((part * own.length) / PARTS), Math.floor(((part + 1) * own.length) / PARTS)),
      ),
    );
    const overall = means[0].map((_, i) => sum(means.map((own) => own[i])) / means.length);
    return means.map((own) => own.map((value, i) => value - overall[i]));
  });
  const products = contrasts.flatMap((first, a) =>
    contrasts.slice(0, a).map((second) => sum(first.map((contrast, i) => dot(contrast, second[i])))),
  );
  return sum(products) / (Math.hypot(...products) || 1);
}

export function hasEvokedResponse(examples: Examples): boolean {
  return (
    examples.samples < EPOCH_SECONDS * preprocessingIn(examples).rateHz || evokedScore(examples) > THRESHOLD
  );
}
