/** The tokenizer `bandvq`: its training, and its codec. */
import { range, rowsOf } from "../../base/arrays.js";
import { Random } from "../../base/random.js";
import type { Arrays } from "../../engine/session.js";
import { Weights } from "../../engine/weights.js";
import { splitChannel, withBands } from "../../signal/band-split.js";
import type { KeptRecording, SampleStore } from "../../signal/corpus.js";
import { fitNetwork, heldOutBatches } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method } from "../method.js";
import { INIT_VECTORS_PER_CODE, initializeCodebooks } from "../patch/method.js";
import { channelSampler, type WindowSampler } from "../../training/sampler.js";
import { normalizeToken } from "./amplitude.js";
import { bandVqCodec } from "./codec.js";
import { bandVqModel } from "./model.js";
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
    const [token, band] = [Math.floor(i / runs.length), i % runs.length];
    const start = (token % count) * patchSamples;
    slot.set(runs[band][Math.floor(token / count)].subarray(start, start + patchSamples));
    normalizeToken(slot, settings);
  });
  return { tokens };
}

async function fit(settings: BandVqSettings, context: FitContext): Promise<Fitted> {
  const { seed } = context;
  const model = bandVqModel(settings, new Weights(seed));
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

export const bandvq: Method<BandVqSettings> = {
  name: "bandvq",
  schema: BANDVQ_SCHEMA,
  presets: BANDVQ_PRESETS,
  fit,
  open(settings, tensors) {
    const model = bandVqModel(settings);
    model.weights.load(tensors);
    return bandVqCodec(model, settings);
  },
};
