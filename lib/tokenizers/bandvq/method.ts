/** The tokenizer `bandvq`: its training, and its codec. */
import { range, rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import type { Arrays } from "../../engine/session.js";
import { tf } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { SPLIT_MARGIN_SECONDS, splitChannel, splitSamples, withBands } from "../../signal/band-split.js";
import type { KeptRecording, SampleStore } from "../../signal/corpus.js";
import { samplesIn } from "../../signal/recording.js";
import type { RecordingSource } from "../../signal/source.js";
import { fitNetwork, heldOutBatches } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method, NetworkWindow } from "../method.js";
import { INIT_VECTORS_PER_CODE, initializeCodebooks } from "../patch/method.js";
import { channelSampler, type WindowSampler } from "../../training/sampler.js";
import { fillMirrored } from "../../training/windows.js";
import type { MethodDescription } from "../variant.js";
import { normalizeToken } from "./amplitude.js";
import { bandVqCodec, blocksOf } from "./codec.js";
import { bandVqModel, type BandVqModel } from "./model.js";
import { BANDVQ_PRESETS, BANDVQ_SCHEMA, type BandVqSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;

/** One for each band. Whole recordings are split first, since a second filtered alone has no delta band to speak of. */
function bandSamplers(
  recordings: KeptRecording[],
  { edgesHz, runTokens, patchSamples }: BandVqSettings,
  store: SampleStore,
): WindowSampler[] {
  const bandsOf = (recording: KeptRecording): KeptRecording[] => {
    const byChannel = recording.channels.map((channel) =>
      splitChannel({ ...channel, data: channel.data.subarray() }, recording.gaps, edgesHz).map((band) =>
        store.keep(band),
      ),
    );
    return withBands(recording, byChannel);
  };
  const split = recordings.map(bandsOf);
  return edgesHz.slice(1).map((_, band) =>
    channelSampler(
      split.map((bands) => bands[band]),
      runTokens * patchSamples,
      patchSamples,
    ),
  );
}

/** Each band draws its own runs. */
function drawTokens(samplers: WindowSampler[], settings: BandVqSettings, random: Random): Arrays {
  const { batchSize, patchSamples } = settings;
  const runs = samplers.map((sampler) => rowsOf(sampler.draw(batchSize, random).signal));
  const count = Math.floor(runs[0][0].length / patchSamples);
  const tokens = {
    shape: [batchSize, count, runs.length, patchSamples],
    data: new Float32Array(batchSize * count * runs.length * patchSamples),
  };
  rowsOf(tokens).forEach((slot, i) => {
    const token = Math.floor(i / runs.length);
    const band = i % runs.length;
    const start = (token % count) * patchSamples;
    slot.set(runs[band][Math.floor(token / count)].subarray(start, start + patchSamples));
    normalizeToken(slot, settings);
  });
  return { tokens };
}

async function fit(model: BandVqModel, settings: BandVqSettings, context: FitContext): Promise<Fitted> {
  const { seed } = context;
  const samplers = bandSamplers(context.training, settings, context.store);
  const batch = (random: Random): Arrays => drawTokens(samplers, settings, random);
  const unseen = context.validation.length > 0 && bandSamplers(context.validation, settings, context.store);

  function initialize(): Promise<void> {
    const random = new Random(seed, "codebooks");
    const batches = Math.ceil(
      (INIT_VECTORS_PER_CODE * Math.max(...settings.codes)) / (settings.batchSize * settings.runTokens),
    );
    return initializeCodebooks(
      model,
      range(batches).map(() => batch(random)),
      random,
    );
  }

  return fitNetwork(
    {
      ...{ ...model, batch, initialize, windowsPerEpoch: samplers[0].windowsPerEpoch },
      heldOut: heldOutBatches(VALIDATION_BATCHES, unseen, (from, random) =>
        drawTokens(from, settings, random),
      ),
      score: (tensors) => ({ validationLoss: model.loss(tensors, false).loss }),
    },
    settings,
    context,
  );
}

/** One patch of one channel. Its bands are split with the whole block around it, as in encoding. */
function windowAt(
  model: BandVqModel,
  settings: BandVqSettings,
  signal: RecordingSource,
  channel: number,
  sample: number,
): NetworkWindow {
  const { patchSamples, rateHz, edgesHz } = settings;
  const block = blocksOf(signal.header, patchSamples).find(({ stop }) => sample < stop)!;
  const margin = samplesIn(SPLIT_MARGIN_SECONDS, rateHz);
  const from = Math.max(block.segment.start, block.start - margin);
  const [row] = signal.read([
    { channel, start: from, stop: Math.min(block.segment.stop, block.stop + margin) },
  ]);
  const bands = splitSamples(row, rateHz, edgesHz, { start: block.start - from, stop: block.stop - from });
  const start = sample - ((sample - block.start) % patchSamples);
  const stop = Math.min(start + patchSamples, block.stop);
  const tokens = {
    shape: [1, bands.length, patchSamples],
    data: new Float32Array(bands.length * patchSamples),
  };
  rowsOf(tokens).forEach((slot, band) => {
    fillMirrored(slot, bands[band].subarray(start - block.start, stop - block.start));
    normalizeToken(slot, settings);
  });
  return {
    channels: [channel],
    start,
    stop,
    inputs: { tokens },
    forward(batch) {
      const { ids } = model.encode({ tokens: tf.expandDims(tap("input", batch.tokens)) });
      tap("output", model.decode(tap("ids", ids)));
    },
  };
}

/** A tokenization method for `registerTokenizer`, from its settings and a function that builds a network like BandVQ's. */
export function bandVqMethod<Settings extends BandVqSettings>(
  description: MethodDescription<Settings>,
  build: (settings: Settings, weights: Weights) => BandVqModel,
): Method<Settings> {
  return {
    ...description,
    fit: (settings, context) => fit(build(settings, new Weights(context.seed)), settings, context),
    open(settings, tensors) {
      const model = build(settings, new Weights());
      model.weights.load(tensors);
      return { ...bandVqCodec(model, settings), windowAt: (...where) => windowAt(model, settings, ...where) };
    },
  };
}

/** The method `bandvq`. `variantOf` takes over its settings and presets. */
export const bandvq = bandVqMethod(
  { name: "bandvq", schema: BANDVQ_SCHEMA, presets: BANDVQ_PRESETS },
  bandVqModel,
);
