/** The tokenizers `gru-causal` and `gru-noncausal`: their training, the relabelling that follows it, and their codec. */
import { moments, range, rowsOf, sum } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";
import { Random } from "../../base/random.js";
import { compile, runInBatches, type Program } from "../../engine/program.js";
import type { Arrays } from "../../engine/session.js";
import { tf, type Tensors } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { type KeptRecording, mappedSamples } from "../../signal/corpus.js";
import { segmentsOf } from "../../signal/recording.js";
import { fitNetwork, heldOutBatches } from "../../training/fit-network.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Codec, Method } from "../method.js";
import { channelSampler } from "../../training/sampler.js";
import { livelyChannels, sampleCodec, SCORED_WINDOW } from "../sample-codec.js";
import { stepsOf } from "../../training/schedule.js";
import type { MethodDescription } from "../variant.js";
import { gruModel, tapsBefore, type GruModel } from "./model.js";
import { GRU_PRESETS, GRU_SCHEMA, type GruSettings } from "./settings.js";

const VALIDATION_BATCHES = 4;
const WINDOWS_PER_BATCH = 64;

const number = (value: number): Arrays[string] => ({ shape: [], data: Float32Array.of(value) });

/** Each channel that holds a signal, z-scored, as a recording of its own. */
function scoredChannels(recordings: KeptRecording[]): KeptRecording[] {
  return livelyChannels(recordings).map(({ mean, std, gaps, stratum, ...channel }) => ({
    channels: [{ ...channel, data: mappedSamples(channel.data, (value) => (value - mean) / std) }],
    gaps,
    stratum,
    annotations: [],
    notes: [],
  }));
}

/** Each row cut into windows, the last of them filled up with zeros, which a GRU that only looks back cannot feel. */
function windowsOf(rows: readonly ArrayLike<number>[], windowSamples: number): Arrays[string] {
  const length = windowSamples * Math.ceil(rows[0].length / windowSamples);
  const data = new Float32Array(rows.length * length);
  rows.forEach((row, i) => data.set(row, i * length));
  return { shape: [data.length / windowSamples, windowSamples], data };
}

const encoderOf = (model: GruModel): Program => compile((batch) => model.encode(batch));

/** Tokens that occur get the labels from 1, the most frequent first. All others get 0. */
export function relabel(counts: readonly number[]): Int32Array {
  const used = range(counts.length)
    .filter((token) => counts[token] > 0)
    .sort((a, b) => counts[b] - counts[a]);
  return Int32Array.from(counts, (_, token) => used.indexOf(token) + 1);
}

async function countTokens(
  model: GruModel,
  channels: KeptRecording[],
  { windowSamples, countedWindows, vocabulary }: GruSettings,
): Promise<number[]> {
  const windows = sum(channels.map(({ channels: [{ samples }] }) => Math.ceil(samples / windowSamples)));
  const stride = Math.ceil(windows / (countedWindows ?? windows));
  function* batches(): Generator<Float32Array[]> {
    const some: Float32Array[] = [];
    let seen = 0;
    for (const { data } of channels.map((recording) => recording.channels[0])) {
      for (let start = 0; start < data.length; start += windowSamples) {
        if (seen++ % stride === 0) some.push(data.subarray(start, start + windowSamples));
        if (some.length === WINDOWS_PER_BATCH) yield some.splice(0);
      }
    }
    if (some.length > 0) yield some;
  }
  const counts = new Array<number>(vocabulary).fill(0);
  const encoder = encoderOf(model);
  for (const some of batches()) {
    const signal = {
      shape: [WINDOWS_PER_BATCH, windowSamples],
      data: new Float32Array(WINDOWS_PER_BATCH * windowSamples),
    };
    some.forEach((window, i) => signal.data.set(window, i * windowSamples));
    const ids = rowsOf((await encoder.run({ signal })).ids);
    some.forEach(({ length }, i) => ids[i].subarray(0, length).forEach((id) => counts[id]++));
  }
  await encoder.release();
  return counts;
}

/**
 * Gives each token the state that is farthest from those of the tokens before it. The nearest of such states s is the one
 * with the largest s·h − |s|²/2, which a dense layer computes.
 */
async function initializeFromData(model: GruModel, batch: Arrays): Promise<void> {
  const { weights } = model;
  // With the update gate mostly open, a state says more of its own sample than of the past.
  const gates = weights.scope("gru").parameters.find(({ name }) => name.endsWith("bias_ih_l0"))?.data;
  gates?.fill(-1, gates.length / 3, (2 * gates.length) / 3);
  const program = compile(model.states, { weights });
  const states = rowsOf((await program.run(batch).finally(program.release)).states);
  const distances = states.map(() => Infinity);
  const [matrix, offset] = weights.scope("dense").parameters;
  rowsOf(matrix).forEach((row, token) => {
    row.set(states[distances.indexOf(distances.reduce((a, b) => Math.max(a, b)))]);
    states.forEach(
      (state, i) =>
        (distances[i] = Math.min(
          distances[i],
          row.reduce((total, value, j) => total + (value - state[j]) ** 2, 0),
        )),
    );
    offset.data[token] = -row.reduce((total, value) => total + value * value, 0) / 2;
  });
}

async function fit(model: GruModel, settings: GruSettings, context: FitContext): Promise<Fitted> {
  const { seed } = context;
  const { batchSize, trainingSamples, annealingStages, kernelRate } = settings;
  const { weights } = model;
  const channels = scoredChannels(context.training);
  const sampler = channelSampler(channels, trainingSamples, 2);
  const steps = stepsOf(settings, sampler.windowsPerEpoch);

  function draw(random: Random, softness: number, from = sampler): Arrays {
    const { shape, data } = from.draw(batchSize, random).signal;
    return { signal: { shape: [batchSize, shape[2]], data }, softness: number(softness) };
  }

  const unseen =
    context.validation.length > 0 && channelSampler(scoredChannels(context.validation), trainingSamples, 2);
  const { history, tensors } = await fitNetwork(
    {
      ...{ weights, loss: model.loss, windowsPerEpoch: sampler.windowsPerEpoch },
      heldOut: heldOutBatches(VALIDATION_BATCHES, unseen, (from, random) => draw(random, 0, from)),
      score: (batch) => ({ validationLoss: model.loss(batch).loss }),
      async initialize() {
        if (settings.tokenInit === "data")
          await initializeFromData(model, { signal: draw(new Random(seed, "start"), 1).signal });
      },
      batch: (random, step) =>
        draw(random, 1 - Math.floor((step * annealingStages) / steps) / (annealingStages - 1)),
    },
    { ...settings, rateScale: ({ name }) => (name.startsWith("decoder.") ? kernelRate : 1) },
    context,
  );
  const labels = relabel(await countTokens(model, channels, settings));
  return { history, tensors: { ...tensors, labels: { shape: [labels.length], data: labels } } };
}

function open(model: GruModel, settings: GruSettings, tensors: Record<string, NdArray>): Codec {
  model.weights.load(tensors);
  const { windowSamples } = settings;
  const labels = Array.from(tensors.labels.data);
  // Label 0 takes the kernel of the first token that never occurred. If all did, it is never given, and has none.
  const tokens = range(Math.max(...labels) + 1).map((label) => labels.indexOf(label));
  const taps = rowsOf(model.kernels).map((row) => tokens.map((token) => row[token] ?? 0));
  const encoder = encoderOf(model);
  const codec = sampleCodec(
    { taps, before: tapsBefore(model.causal), offset: model.offset.data[0], windowSamples },
    async (scores, ids) => {
      const found = (
        await runInBatches(encoder, { signal: windowsOf(scores, windowSamples) }, WINDOWS_PER_BATCH)
      ).ids.data;
      const { length } = scores[0];
      const padded = found.length / scores.length;
      for (let row = 0; row < scores.length; row++)
        for (let i = 0; i < length; i++) ids[row * length + i] = labels[found[row * padded + i]];
    },
  );
  const encode = (batch: Tensors): Tensors => ({
    ids: tf.gather(tf.tensor1d(labels, "int32"), model.encode(batch).ids),
  });
  return {
    ...codec,
    standalone: () => ({ shape: [windowSamples], input: SCORED_WINDOW, encode }),
    windowAt({ header, read }, channel, sample) {
      const segment = segmentsOf(header.gaps, header.channels[0]).find(({ stop }) => sample < stop)!;
      const start = sample - ((sample - segment.start) % windowSamples);
      const stop = Math.min(start + windowSamples, segment.stop);
      const [whole] = read([{ channel, start: 0, stop: header.channels[channel].samples }]);
      const { mean, std } = moments(whole);
      // Encoding uses the statistics as they are stored, in 32 bits.
      const data = whole
        .slice(start, stop)
        .map((value) => (value - Math.fround(mean)) / (Math.fround(std) || 1));
      return {
        channels: [channel],
        start,
        stop,
        inputs: { signal: { shape: [1, data.length], data } },
        forward: (batch) => tap("ids", encode({ signal: tap("input", batch.signal) }).ids),
      };
    },
  };
}

/** A tokenization method for `registerTokenizer`, from its settings and a function that builds a network like the GRU's. */
export function gruMethod<Settings extends GruSettings>(
  description: MethodDescription<Settings>,
  build: (settings: Settings, weights: Weights) => GruModel,
): Method<Settings> {
  return {
    ...description,
    fit: (settings, context) => fit(build(settings, new Weights(context.seed)), settings, context),
    open: (settings, tensors) => open(build(settings, new Weights()), settings, tensors),
  };
}

const builtIn = (name: string, causal: boolean): Method<GruSettings> =>
  gruMethod({ name, schema: GRU_SCHEMA, presets: GRU_PRESETS }, (settings, weights) =>
    gruModel(settings, causal, weights),
  );

/** The method `gru-causal`. `variantOf` takes over its settings and presets. */
export const gruCausal = builtIn("gru-causal", true);
/** The method `gru-noncausal`. */
export const gruNoncausal = builtIn("gru-noncausal", false);
