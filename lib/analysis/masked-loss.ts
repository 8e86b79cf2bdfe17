/** How well a masked model predicts hidden ids, beside a model that knows only how often each id occurs. */
import { mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { compile } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import { pretrainingSampler, type PretrainedModel } from "../models/pretrained.js";
import { asSource, loadSource, type RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "../training/input.js";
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
  const { settings } = model;
  const backbone = model.backbone();
  const taught = model.provenance.tokenizerDigest === tokenizer.digest;
  const pretraining = taught ? backbone.addPretraining(tokenizer.codec.teacher) : undefined;
  if (!pretraining?.masked) {
    throw new InputError(
      `This ${model.name} model was not pre-trained to predict the ids of this ${tokenizer.name} tokenizer. Give the one that it was.`,
    );
  }
  backbone.weights.load(model.stored.tensors);
  const { inputs, masked } = pretraining;
  const { vocabularies } = masked;

  async function* batches(recordings: readonly RecordingLike[], patches: number): AsyncGenerator<Arrays> {
    const preprocessed = recordings.map((recording) => loadSource(tokenizerInput(recording, settings)));
    const sampler = await pretrainingSampler(backbone, { ...settings, shifts: 1 }, preprocessed);
    const random = new Random("masked loss");
    for (let drawn = 0; drawn < patches; drawn += settings.batchSize * sampler.windowPatches) {
      yield inputs(sampler.draw(settings.batchSize, random), random, false);
    }
  }

  // Each id starts with one count, so that none has probability 0.
  const counts = vocabularies.map((size) => new Array<number>(size).fill(1));
  const encoder = compile((batch) => ({ ids: masked.targets(batch) }));
  for await (const batch of batches(training, COUNTED_PER_CODE * Math.max(...vocabularies))) {
    (await encoder.run(batch)).ids.data.forEach((id, i) => counts[i % counts.length][id]++);
  }
  await encoder.release();
  const totals = counts.map(sum);
  const scorer = compile((batch) => ({ ...masked.byCodebook(batch), targets: masked.targets(batch) }), {
    weights: backbone.weights,
  });

  return async (heldOut, options = {}) => {
    checkUnseen(
      model.name,
      model.provenance.subjects,
      heldOut.map((recording) => asSource(recording).header.subject),
      options,
    );
    const results: Arrays[] = [];
    for await (const batch of batches(heldOut, SCORED_PATCHES)) results.push(await scorer.run(batch));
    return counts.map((own, codebook) => {
      // As for the model: the mean of each batch's mean, over the same ids.
      const frequencies = mean(
        results.map(({ targets, scored }) =>
          mean(
            range(targets.shape[0])
              .map((patch) => patch * counts.length + codebook)
              .filter((at) => !scored || scored.data[at] > 0)
              .map((at) => -Math.log(own[targets.data[at]] / totals[codebook])),
          ),
        ),
      );
      return { codebook, model: mean(results.map(({ losses }) => losses.data[codebook])), frequencies };
    });
  };
}
