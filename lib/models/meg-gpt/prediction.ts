/** How well MEG-GPT's likeliest next token predicts the next sample. Unlike a token loss, this can be compared across vocabularies. */
import { range, rowsOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import type { RecordingLike } from "../../signal/source.js";
import { decodeSample } from "../../tokenizers/sample-codec.js";
import { continueSequences } from "./generate.js";
import { subjectOf, type MegGpt } from "./model.js";
import { idsAt, listPlaces, rowsIn, scoresOf, splitWindows, tokenize, type Place } from "./sequences.js";

/** The paper scores the first three of a window's last eight tokens, which leaves the noncausal tokenizer its five ahead. */
const [LAST_TOKENS, SCORED] = [8, 3];
const SEQUENCES_PER_BATCH = 64;

/** Percentages of variance explained. */
export interface TokenPrediction {
  channel: string;
  /** The paper's: the one predicted token replaces the true one, and all others under the decoder stay true, future ones too. */
  paper: number;
  /** The tokens after it are predicted as well, so that nothing of the future is given. */
  pastOnly: number;
}

const likeliest = (values: ArrayLike<number>): number =>
  range(values.length).reduce((best, i) => (values[i] > values[best] ? i : best));

/** For each place, the z-scores that the paper's rule gives at the scored samples. */
async function paperScores(model: MegGpt, places: Place[], first: number): Promise<number[][]> {
  const { context, dropoutAfterTraining } = model.settings;
  const network = model.network();
  const program = compile((batch) => ({ ids: tf.argMax(network.logits(batch, LAST_TOKENS), 2) }), {
    weights: network.weights,
  });
  const masks = dropoutAfterTraining && network.masks(places.length, LAST_TOKENS, new Random("prediction"));
  const inputs = { tokens: idsAt(places, 0, context), ...rowsIn(places), ...masks };
  const predicted = rowsOf(
    (await runInBatches(program, inputs, SEQUENCES_PER_BATCH).finally(program.release)).ids,
  );
  return rowsOf(idsAt(places, 0, context + 1)).map((window, i) =>
    range(SCORED).map((k) =>
      decodeSample(model.tokenizer.codec.sampleDecoder!, window.with(first + k, predicted[i][k]), first + k),
    ),
  );
}

async function pastOnlyScores(model: MegGpt, places: Place[], first: number): Promise<number[][]> {
  const { context } = model.settings;
  const decoder = model.tokenizer.codec.sampleDecoder!;
  const each = places.flatMap((place) =>
    range(SCORED).map((k) => ({ ...place, start: place.start + first + k - context })),
  );
  const sequences = rowsOf(idsAt(each, 0, context)).map((past) => {
    const sequence = new Int32Array(context + decoder.taps.length - decoder.before);
    sequence.set(past);
    return sequence;
  });
  await continueSequences(model, each, sequences, likeliest);
  return places.map((_, i) =>
    range(SCORED).map((k) => decodeSample(decoder, sequences[i * SCORED + k], context)),
  );
}

/** For each channel, on the validation windows of the `recordings` that the model was trained on, given in the same order. */
export async function tokenPrediction(
  model: MegGpt,
  recordings: readonly RecordingLike[],
): Promise<TokenPrediction[]> {
  const { context, latent, channels } = model.settings;
  const places: Place[] = [];
  for (const [i, recording] of recordings.entries())
    places.push(
      ...listPlaces(
        splitWindows(await tokenize(model, recording), model.subjectRow(subjectOf(recording, i)), context)
          .validation,
      ),
    );
  // A whole context must come before each scored sample.
  const usable = places.filter(({ start }) => start >= LAST_TOKENS);
  if (usable.length === 0 || latent < LAST_TOKENS)
    throw new InputError(
      `Token prediction needs a latent length of ${LAST_TOKENS}, and recordings of more than ten windows. Give both.`,
    );
  const first = context + 1 - LAST_TOKENS;
  const [paper, pastOnly] = [
    await paperScores(model, usable, first),
    await pastOnlyScores(model, usable, first),
  ];

  function explained(scores: number[][], wanted: number): number {
    let [error, total] = [0, 0];
    usable.forEach(({ from, channel, start }, i) => {
      if (channel !== wanted) return;
      scoresOf(from, channel, start + first, start + first + SCORED).forEach((truth, k) => {
        [error, total] = [error + (truth - scores[i][k]) ** 2, total + truth ** 2];
      });
    });
    return 100 * (1 - error / total);
  }

  return channels.map(({ name }, i) => ({
    channel: name,
    paper: explained(paper, i),
    pastOnly: explained(pastOnly, i),
  }));
}
