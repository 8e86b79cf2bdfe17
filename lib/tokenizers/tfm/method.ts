/** The tokenizer `tfm`: its training, and its codec. */
import { range, rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import { compile, meanOutputs } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { tf } from "../../engine/tf.js";
import { train } from "../../engine/train.js";
import { Weights } from "../../engine/weights.js";
import { scaledFrames } from "../../signal/frames.js";
import type { KeptRecording } from "../../signal/corpus.js";
import type { FitContext, Fitted, Method } from "../method.js";
import { channelSampler, type WindowSampler } from "../patch/sampler.js";
import { stepsOf } from "../schedule.js";
import { tfmCodec } from "./codec.js";
import { tfmModel } from "./model.js";
import { TFM_PRESETS, TFM_SCHEMA, windowSamplesOf, type TfmSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;
const START_WINDOWS = 256;

async function fit(settings: TfmSettings, context: FitContext): Promise<Fitted> {
  const { label, seed, checkpoint, onLog } = context;
  const model = tfmModel(settings, new Weights(seed));
  const { weights } = model;
  const samplerOf = (recordings: KeptRecording[]): WindowSampler =>
    channelSampler(recordings, windowSamplesOf(settings), settings.frameSamples);
  const sampler = samplerOf(context.training);

  function draw(random: Random, from = sampler): Arrays {
    const { frames } = scaledFrames(rowsOf(from.draw(settings.batchSize, random).signal), settings);
    return { frames, ...model.draw(frames.shape, random) };
  }

  async function start(): Promise<void> {
    if (!settings.meanStart) return;
    const program = compile(({ frames }) => ({ mean: tf.mean(model.spectrumOf(frames), [0, 1]) }));
    const { signal } = sampler.draw(START_WINDOWS, new Random(seed, "start"));
    const { mean } = await program
      .run({ frames: scaledFrames(rowsOf(signal), settings).frames })
      .finally(program.release);
    weights.scope("decoder.2").load({ ...weights.arrays(), "decoder.2.bias": mean });
  }

  const unseen = context.validation.length > 0 ? samplerOf(context.validation) : undefined;
  const validation = meanOutputs(
    ({ frames, shown }) => ({ validationLoss: model.loss({ frames, shown }, false).loss }),
    weights,
    unseen ? range(VALIDATION_BATCHES).map((i) => draw(new Random("validation", i), unseen)) : [],
  );
  const history = await train(
    {
      label,
      weights,
      loss: model.loss,
      vocabularies: [settings.codes],
      batch: (random) => draw(random),
      start,
      validate: validation.run,
    },
    {
      ...settings,
      steps: stepsOf(settings, sampler.windowsPerEpoch),
      decayAll: true,
      seed,
      checkpoint,
      onLog,
    },
  ).finally(validation.release);
  return { history, tensors: weights.arrays() };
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
