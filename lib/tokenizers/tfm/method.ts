/** The tokenizer `tfm`: its training, and its codec. */
import { range, rowsOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { meanOutputs } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { train } from "../../engine/train.js";
import { Weights } from "../../engine/weights.js";
import { scaledFrames } from "../../signal/frames.js";
import type { Recording } from "../../signal/recording.js";
import type { FitContext, Fitted, Method } from "../method.js";
import { channelSampler, type WindowSampler } from "../patch/sampler.js";
import { stepsOf } from "../schedule.js";
import type { Tokenizer } from "../tokenizer.js";
import { tfmCodec } from "./codec.js";
import { tfmModel, type TfmModel } from "./model.js";
import { TFM_PRESETS, TFM_SCHEMA, windowSamplesOf, type TfmSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;

async function fit(settings: TfmSettings, context: FitContext): Promise<Fitted> {
  const { label, seed, checkpoint, onLog } = context;
  const model = tfmModel(settings, new Weights(seed));
  const { weights } = model;
  const samplerOf = (recordings: Recording[]): WindowSampler =>
    channelSampler(recordings, windowSamplesOf(settings), settings.frameSamples);
  const sampler = samplerOf(context.training);

  function draw(random: Random, from = sampler): Arrays {
    const { frames } = scaledFrames(rowsOf(from.draw(settings.batchSize, random).signal), settings);
    return { frames, ...model.draw(frames.shape, random) };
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
      batch: draw,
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

function open(settings: TfmSettings, tensors: Fitted["tensors"]): TfmModel {
  const model = tfmModel(settings);
  model.weights.load(tensors);
  return model;
}

/** The network inside a `tfm` tokenizer, for looking at its parts. */
export function tfmNetworkOf({ name, settings, stored }: Tokenizer): TfmModel {
  if (name !== "tfm") throw new InputError(`This is a ${name} tokenizer, and a tfm one is needed. Give one.`);
  return open(TFM_SCHEMA.parse(settings), stored.tensors);
}

export const tfm: Method<TfmSettings> = {
  name: "tfm",
  schema: TFM_SCHEMA,
  presets: TFM_PRESETS,
  fit,
  open: (settings, tensors) => tfmCodec(open(settings, tensors), settings),
};
