/** How well a masked model predicts hidden ids, beside a model that knows only how often each id occurs. */
import { mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { compile } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import type { PretrainedModel } from "../models/pretrained.js";
import { asSource, loadSource, type RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "../tokenizers/input.js";
import { vocabulariesOf } from "../tokenizers/patch/model.js";
import { windowSampler } from "../tokenizers/patch/sampler.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { checkUnseen, type SeenOptions } from "./unseen.js";

/** Cross-entropies in nats. */
export type MaskedLoss = { codebook: number; model: number; frequencies: number };

/** Enough that the frequencies' own noise costs them under 0.02 nats. */
const COUNTED_PER_CODE = 40;
const SCORED_PATCHES = 2500;

/**
 * Counts the ids of `training`, and returns a function that scores held-out recordings, codebook by codebook.
 * Both use windows drawn with a fixed seed.
 */
export async function maskedLossScorer(
  model: PretrainedModel,
  tokenizer: Tokenizer,
  training: readonly RecordingLike[],
): Promise<(heldOut: readonly RecordingLike[], options?: SeenOptions) => Promise<MaskedLoss[]>> {
  const { network } = tokenizer.codec;
  if (!network || model.provenance.tokenizerDigest !== tokenizer.digest) {
    throw new InputError(
      `This ${model.name} model was not pre-trained on the ids of this ${tokenizer.name} tokenizer. Give the one that it was.`,
    );
  }
  const { settings } = model;
  const backbone = model.backbone();
  const pretraining = backbone.addPretraining(network);
  backbone.weights.load(model.stored.tensors);
  const vocabularies = vocabulariesOf(network);

  function* batches(recordings: readonly RecordingLike[], patches: number): Generator<Arrays> {
    const sampler = windowSampler(
      recordings.map((recording) => loadSource(tokenizerInput(recording, settings))),
      settings,
      backbone,
    );
    const random = new Random("masked loss");
    for (let drawn = 0; drawn < patches; drawn += settings.batchSize * sampler.windowPatches) {
      yield pretraining.inputs(sampler.draw(settings.batchSize, random), random);
    }
  }

  // Each id starts with one count, so that none has probability 0.
  const counts = vocabularies.map((size) => new Array<number>(size).fill(1));
  const encoder = compile((batch) => ({ ids: network.encode(batch).ids }), { weights: network.weights });
  for (const batch of batches(training, COUNTED_PER_CODE * Math.max(...vocabularies))) {
    (await encoder.run(batch)).ids.data.forEach((id, i) => counts[i % counts.length][id]++);
  }
  await encoder.release();
  const totals = counts.map(sum);
  const scorer = compile((batch) => pretraining.byCodebook!(batch), { weights: backbone.weights });

  return async (heldOut, options = {}) => {
    checkUnseen(
      model.name,
      model.provenance.subjects,
      heldOut.map((recording) => asSource(recording).header.subject),
      options,
    );
    const results: Arrays[] = [];
    for (const batch of batches(heldOut, SCORED_PATCHES)) results.push(await scorer.run(batch));
    return counts.map((own, codebook) => {
      const ids = results.flatMap(({ targets }) =>
        range(targets.shape[0]).map((patch) => targets.data[patch * counts.length + codebook]),
      );
      const frequencies = mean(ids.map((id) => -Math.log(own[id] / totals[codebook])));
      return { codebook, model: mean(results.map(({ losses }) => losses.data[codebook])), frequencies };
    });
  };
}
