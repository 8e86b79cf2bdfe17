/** The tokenizer `tfm`: its training, and its codec. */
import { rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import { compile } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { tf } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { scaledFrames } from "../../signal/frames.js";
import type { KeptRecording } from "../../signal/corpus.js";
import { fitNetwork, heldOutBatches } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method } from "../method.js";
import { channelSampler, type WindowSampler } from "../../training/sampler.js";
import { tfmCodec } from "./codec.js";
import { tfmModel } from "./model.js";
import { TFM_PRESETS, TFM_SCHEMA, windowSamplesOf, type TfmSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;
const INIT_WINDOWS = 256;

async function fit(settings: TfmSettings, context: FitContext): Promise<Fitted> {
  const { seed } = context;
  const model = tfmModel(settings, new Weights(seed));
  const { weights } = model;
  const samplerOf = (recordings: KeptRecording[]): WindowSampler =>
    channelSampler(recordings, windowSamplesOf(settings), settings.frameSamples);
  const sampler = samplerOf(context.training);

  function draw(from: WindowSampler, random: Random): Arrays {
    const { frames } = scaledFrames(rowsOf(from.draw(settings.batchSize, random).signal), settings);
    return { frames, ...model.draw(frames.shape, random) };
  }

  async function initialize(): Promise<void> {
    if (!settings.meanInit) return;
    const program = compile(({ frames }) => ({ mean: tf.mean(model.spectrumOf(frames), [0, 1]) }));
    const { signal } = sampler.draw(INIT_WINDOWS, new Random(seed, "start"));
    const { mean } = await program
      .run({ frames: scaledFrames(rowsOf(signal), settings).frames })
      .finally(program.release);
    weights.scope("decoder.2").load({ ...weights.arrays(), "decoder.2.bias": mean });
  }

  const unseen = context.validation.length > 0 && samplerOf(context.validation);
  return fitNetwork(
    {
      ...{ weights, initialize, loss: model.loss, vocabularies: [settings.codes] },
      windowsPerEpoch: sampler.windowsPerEpoch,
      batch: (random) => draw(sampler, random),
      heldOut: heldOutBatches(VALIDATION_BATCHES, unseen, draw),
      score: ({ frames, shown }) => ({ validationLoss: model.loss({ frames, shown }, false).loss }),
    },
    { ...settings, decayAll: true },
    context,
  );
}

export const tfm: Method<TfmSettings> = {
  name: "tfm",
  schema: TFM_SCHEMA,
  presets: TFM_PRESETS,
  fit,
  open(settings, tensors) {
    const model = tfmModel(settings);
    model.weights.load(tensors);
    return tfmCodec(model, settings);
  },
};
