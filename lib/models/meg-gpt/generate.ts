/** New signal from MEG-GPT, a token at a time. Positions and patches move with the window, so no key or value can be kept. */
import { range, rowsOf } from "../../base/arrays.js";
import { UsageError } from "../../base/errors.js";
import { progressBar } from "../../base/progress.js";
import { Random } from "../../base/random.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import { checkCount, checkPositive } from "../../signal/checks.js";
import { samplesIn, type Recording } from "../../signal/recording.js";
import type { MegGpt } from "./model.js";
import { rowsIn, type Place } from "./sequences.js";

/** Numbers in one batch's embedded windows. More would fall out of the processor's cache. */
const VALUES_PER_BATCH = 2 ** 18;
const MAX_SECONDS = 86_400;

export interface GenerateOptions {
  seconds: number;
  /** Whose signal to imitate. By default everyone's whom the model was trained on. A name given twice gives two recordings. */
  subjects?: readonly string[];
  /** Default 0. */
  seed?: number;
  /** The probability that the likeliest tokens must reach; the others are never drawn. Default 0.99. */
  topP?: number;
}

/** An index, with a chance in proportion to its weight. */
function drawIndex(weights: ArrayLike<number>, total: number, random: Random): number {
  let rest = random.uniform(0, total);
  for (let i = 0; i < weights.length; i++) if ((rest -= weights[i]) < 0) return i;
  // Rounding left a sliver over.
  return drawIndex(weights, total - rest, random);
}

/**
 * Draws from the nucleus: the likeliest tokens up to and including the one with which they reach `topP`. A token
 * belongs to it if those ahead of it fall short, so drawing until one does needs no sorting.
 */
export function drawFromNucleus(probabilities: ArrayLike<number>, topP: number, random: Random): number {
  for (;;) {
    const token = drawIndex(probabilities, 1, random);
    const own = probabilities[token];
    let ahead = 0;
    for (let i = 0; i < probabilities.length; i++)
      if (probabilities[i] > own || (probabilities[i] === own && i < token)) ahead += probabilities[i];
    if (ahead < topP) return token;
  }
}

/** Fills each sequence from `context` on. `choose` picks the next token of a sequence from its probabilities. */
export async function continueSequences(
  model: MegGpt,
  places: readonly Pick<Place, "subject" | "channel">[],
  sequences: Int32Array[],
  choose: (probabilities: ArrayLike<number>, sequence: number) => number,
  seed = 0,
): Promise<void> {
  const { context, width, dropoutAfterTraining } = model.settings;
  const network = model.network();
  const program = compile((batch) => ({ next: tf.softmax(network.logits(batch, 1)) }));
  const batches = Math.ceil((sequences.length * context * width) / VALUES_PER_BATCH);
  const tokens = { shape: [sequences.length, context], data: new Int32Array(sequences.length * context) };
  const [rows, steps] = [rowsIn(places), sequences[0].length - context];
  const bar = progressBar("generating", steps);
  try {
    for (let step = 0; step < steps; step++) {
      sequences.forEach((sequence, i) =>
        tokens.data.set(sequence.subarray(step, step + context), i * context),
      );
      const masks =
        dropoutAfterTraining && network.masks(sequences.length, 1, new Random(seed, "dropout", step));
      const { next } = await runInBatches(
        program,
        { tokens, ...rows, ...masks },
        Math.ceil(sequences.length / batches),
      );
      rowsOf(next).forEach((probabilities, i) => (sequences[i][step + context] = choose(probabilities, i)));
      bar.update(step + 1);
    }
  } finally {
    bar.finish();
    await program.release();
  }
}

/**
 * One recording for each subject, in the units of their first training recording. Channels are independent given the
 * subject, so connectivity measured on them means nothing. The prompt is drawn by the tokens' frequencies, and dropped.
 */
export async function generate(model: MegGpt, options: GenerateOptions): Promise<Recording[]> {
  const { settings, tokenizer, stored } = model;
  const { seconds, subjects = settings.subjects, seed = 0, topP = 0.99 } = options;
  const { context, rateHz, vocabulary } = settings;
  checkPositive("seconds", seconds);
  checkCount("The number of subjects", subjects.length);
  const samples = samplesIn(seconds, rateHz);
  if (samples < 2 || seconds > MAX_SECONDS)
    throw new UsageError(`seconds is ${seconds}. Give from ${2 / rateHz} to ${MAX_SECONDS}.`);
  if (!(topP > 0 && topP <= 1))
    throw new UsageError(`topP is ${topP}. Give a probability above 0, and at most 1.`);

  const rows = subjects.map((name) => model.subjectRow(name));
  const width = settings.channels.length;
  // Each sequence has a stream of its own, so that it does not depend on who else is generated.
  const places = rows.flatMap((subject, i) => {
    const repeat = rows.slice(0, i).filter((row) => row === subject).length;
    return range(width).map((channel) => ({
      subject,
      channel,
      random: new Random(seed, "generate", subject, channel, repeat),
    }));
  });
  const counts = stored.tensors.token_counts.data;
  const total = Array.from(counts).reduce((a, b) => a + b);
  const sequences = places.map(({ random }) =>
    new Int32Array(context + samples).map((_, i) => (i < context ? drawIndex(counts, total, random) : 0)),
  );
  await continueSequences(
    model,
    places,
    sequences,
    (probabilities, i) => drawFromNucleus(probabilities, topP, places[i].random),
    seed,
  );

  const recordings: Recording[] = [];
  for (const [i, row] of rows.entries()) {
    const data = new Int32Array(width * samples);
    range(width).forEach((channel) =>
      data.set(sequences[i * width + channel].subarray(context), channel * samples),
    );
    const signal = {
      channels: settings.channels.map((channel) => ({ ...channel, rateHz, samples })),
      ...{ annotations: [], gaps: [], notes: [] },
      subject: settings.subjects[row],
      origin: "simulated by MEG-GPT",
    };
    const streams = {
      ids: { shape: [width, samples], axes: [], vocabulary, data },
      scales: {
        shape: [width, 2],
        axes: [],
        data: stored.tensors.scales.data.subarray(2 * row * width, 2 * (row + 1) * width),
      },
    };
    recordings.push(
      await tokenizer.decode({ tokenizer: tokenizer.name, modelDigest: tokenizer.digest, signal, streams }),
    );
  }
  return recordings;
}
