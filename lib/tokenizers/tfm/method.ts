/** The tokenizer `tfm`: its training, and its codec. */
import { rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import { compile } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { tf } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { scaledFrames } from "../../signal/frames.js";
import type { KeptRecording } from "../../signal/corpus.js";
import type { RecordingSource } from "../../signal/source.js";
import { fitNetwork, heldOutBatches } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method, NetworkWindow } from "../method.js";
import { channelSampler, type WindowSampler } from "../../training/sampler.js";
import type { MethodDescription } from "../variant.js";
import { planWindows, tfmCodec } from "./codec.js";
import { tfmModel, type TfmModel } from "./model.js";
import { TFM_PRESETS, TFM_SCHEMA, windowSamplesOf, type TfmSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;
const INIT_WINDOWS = 256;

async function fit(model: TfmModel, settings: TfmSettings, context: FitContext): Promise<Fitted> {
  const { seed } = context;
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

function windowAt(
  model: TfmModel,
  settings: TfmSettings,
  signal: RecordingSource,
  channel: number,
  sample: number,
): NetworkWindow | undefined {
  const { frameSamples, hopSamples } = settings;
  const covering = planWindows(signal.header, settings)
    .map(({ start, frames, repeated }) => ({
      start,
      stop: start + frameSamples + (frames - 1) * hopSamples,
      firstNew: start + repeated * hopSamples,
    }))
    .findLast(({ firstNew, stop }) => firstNew <= sample && sample < stop);
  if (!covering) return undefined;
  const { start, stop } = covering;
  return {
    channels: [channel],
    start,
    stop,
    inputs: { frames: scaledFrames(signal.read([{ channel, start, stop }]), settings).frames },
    forward(batch) {
      tap("input", batch.frames);
      tap("output", model.decode(tap("ids", model.encode(batch).ids)));
    },
  };
}

/** A tokenization method for `registerTokenizer`, from its settings and a function that builds a network like TFM's. */
export function tfmMethod<Settings extends TfmSettings>(
  description: MethodDescription<Settings>,
  build: (settings: Settings, weights: Weights) => TfmModel,
): Method<Settings> {
  return {
    ...description,
    fit: (settings, context) => fit(build(settings, new Weights(context.seed)), settings, context),
    open(settings, tensors) {
      const model = build(settings, new Weights());
      model.weights.load(tensors);
      return { ...tfmCodec(model, settings), windowAt: (...where) => windowAt(model, settings, ...where) };
    },
  };
}

/** The method `tfm`. `variantOf` takes over its settings and presets. */
export const tfm = tfmMethod({ name: "tfm", schema: TFM_SCHEMA, presets: TFM_PRESETS }, tfmModel);
