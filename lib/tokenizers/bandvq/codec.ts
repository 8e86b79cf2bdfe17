/** Runs BandVQ's tokenizer over a whole signal, each channel alone. Bands are split in context, and cut into tokens afterwards. */
import { range, rowsOf, sum } from "../../base/arrays.js";
import { countBelow } from "../../engine/ops.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import { idArray } from "../../io/token-file.js";
import { joinedVectorOf } from "../../layers/any-quantizer.js";
import { bandNames, SPLIT_MARGIN_SECONDS, splitSamples } from "../../signal/band-split.js";
import { samplesIn, segmentsOf, type RecordingHeader, type Segment } from "../../signal/recording.js";
import type { Codec, Streams } from "../method.js";
import { fillMirrored } from "../../training/windows.js";
import {
  binPower,
  clippingAdvice,
  MIN_SCALE,
  normalizeToken,
  POWER_BINS,
  rmsOffset,
  tokenScale,
} from "./amplitude.js";
import type { BandVqModel } from "./model.js";
import type { BandVqSettings } from "./settings.js";

/** With its margins, a block of this many seconds at 128 Hz is a power of two long. */
const BLOCK_TOKENS = 120;
const TOKENS_PER_BATCH = 128;
/** Tokens, over all channels, whose samples are in memory at once. */
const TOKENS_AT_ONCE = 4096;

/** Samples `start` to `stop` of a segment. Before a gap or the end, its last token may be cut short. */
export interface Block {
  segment: Segment;
  start: number;
  stop: number;
  tokens: number;
}

export function blocksOf({ channels, gaps }: RecordingHeader, patchSamples: number): Block[] {
  const length = BLOCK_TOKENS * patchSamples;
  return segmentsOf(gaps, channels[0]).flatMap((segment) =>
    range(Math.ceil((segment.stop - segment.start) / length)).map((i) => {
      const start = segment.start + i * length;
      const stop = Math.min(start + length, segment.stop);
      return { segment, start, stop, tokens: Math.ceil((stop - start) / patchSamples) };
    }),
  );
}

export function bandVqCodec(model: BandVqModel, settings: BandVqSettings): Codec {
  const { patchSamples, edgesHz, rateHz, codeWidth } = settings;
  const { vocabularies } = model;
  const [bands, books] = [edgesHz.length - 1, vocabularies.length];
  const margin = samplesIn(SPLIT_MARGIN_SECONDS, rateHz);
  const encoder = compile(({ tokens }) => model.encode({ tokens: tf.expandDims(tokens) }));
  const decoder = compile(({ ids }) => ({ tokens: model.decode(ids) }));

  /** `rows` hold the block with its margins, and begin at sample `from`. */
  async function encodeBlock(
    rows: Float32Array[],
    from: number,
    block: Block,
  ): Promise<{ ids: ArrayLike<number>; power: number[] }> {
    const tokens = {
      shape: [rows.length * block.tokens, bands, patchSamples],
      data: new Float32Array(rows.length * block.tokens * bands * patchSamples),
    };
    const slots = rowsOf(tokens);
    rows.forEach((row, channel) => {
      splitSamples(row, rateHz, edgesHz, { start: block.start - from, stop: block.stop - from }).forEach(
        (samples, band) => {
          for (let token = 0; token < block.tokens; token++)
            fillMirrored(
              slots[(channel * block.tokens + token) * bands + band],
              samples.subarray(token * patchSamples, (token + 1) * patchSamples),
            );
        },
      );
    });
    const power = slots.map((slot) => normalizeToken(slot, settings));
    return { ids: (await runInBatches(encoder, { tokens }, TOKENS_PER_BATCH)).ids.data, power };
  }

  /** Hands each band of each segment of a channel to `use`, in the channel's unit. */
  async function rebuild(
    { ids, power }: Streams,
    header: RecordingHeader,
    use: (channel: number, band: number, start: number, samples: Float32Array) => void,
  ): Promise<void> {
    const [channels, total] = ids.shape;
    const places = blocksOf(header, patchSamples).flatMap(({ start, stop, tokens }) =>
      range(tokens).map((i) => ({
        start: start + i * patchSamples,
        length: Math.min(patchSamples, stop - start - i * patchSamples),
      })),
    );
    for (let first = 0; first < channels * total; first += TOKENS_AT_ONCE) {
      const data = Int32Array.from(ids.data.subarray(first * books, (first + TOKENS_AT_ONCE) * books));
      const { tokens } = await runInBatches(
        decoder,
        { ids: { shape: [data.length / books, books], data } },
        TOKENS_PER_BATCH,
      );
      rowsOf({ ...tokens, data: tokens.data as Float32Array }).forEach((samples, i) => {
        const token = first + Math.floor(i / bands);
        const { start, length } = places[token % total];
        const scale = tokenScale(binPower(power.data[first * bands + i], settings), settings);
        use(
          Math.floor(token / total),
          i % bands,
          start,
          samples.subarray(0, length).map((value) => value * scale),
        );
      });
    }
  }

  const silence = ({ channels }: RecordingHeader): Float32Array[] =>
    channels.map(({ samples }) => new Float32Array(samples));

  return {
    samplesPerToken: patchSamples,
    minimumSamples: patchSamples,
    clips: {
      name: "power tokens",
      levels: POWER_BINS,
      levelsIn: ({ power }) => power.data,
      advice: (side) => clippingAdvice(side, settings),
    },

    /** Each band's code, then each band's power as a fraction of its range. */
    vectorOf(ids) {
      const vector = new Float64Array(bands * (codeWidth + 1));
      vector.set(joinedVectorOf(model.quantizers, ids));
      for (const band of range(bands)) vector[bands * codeWidth + band] = ids[books + band] / POWER_BINS;
      return vector;
    },

    standalone: () => ({
      shape: [bands, patchSamples],
      input: `One patch of one channel, in each band between ${edgesHz.join(", ")} Hz. Split the whole signal first, as splitBands does: by masks on its Fourier transform, with raised-cosine edges that sum to 1.`,
      encode({ signal }) {
        const power = tf.mean(tf.square(signal), 2, true);
        const scale = tf.maximum(tf.sqrt(tf.add(power, rmsOffset(settings))), MIN_SCALE);
        const edges = range(POWER_BINS - 1).map((bin) => binPower(bin + 0.5, settings));
        const { ids } = model.encode({ tokens: tf.expandDims(tf.div(signal, scale)) });
        return { ids: tf.reshape(ids, [1, books]), power: countBelow(tf.reshape(power, [1, bands]), edges) };
      },
    }),

    layout(header) {
      const lead = [header.channels.length, sum(blocksOf(header, patchSamples).map(({ tokens }) => tokens))];
      return {
        ids: {
          shape: [...lead, books],
          axes: ["channel", "patch", books === bands ? "band" : "codebook"],
          vocabulary: vocabularies,
        },
        power: { shape: [...lead, bands], axes: ["channel", "patch", "band"], vocabulary: POWER_BINS },
      };
    },

    async *encode(signal) {
      const { channels } = signal.header;
      for (const block of blocksOf(signal.header, patchSamples)) {
        const [start, stop] = [
          Math.max(block.segment.start, block.start - margin),
          Math.min(block.segment.stop, block.stop + margin),
        ];
        const rows = signal.read(channels.map((_, channel) => ({ channel, start, stop })));
        const ids = idArray(vocabularies, rows.length * block.tokens * books);
        const power = idArray(POWER_BINS, rows.length * block.tokens * bands);
        const together = Math.ceil(TOKENS_AT_ONCE / block.tokens);
        for (let first = 0; first < rows.length; first += together) {
          const found = await encodeBlock(rows.slice(first, first + together), start, block);
          ids.set(found.ids, first * block.tokens * books);
          power.set(found.power, first * block.tokens * bands);
        }
        yield {
          ids: { shape: [rows.length, block.tokens, books], data: ids },
          power: { shape: [rows.length, block.tokens, bands], data: power },
        };
      }
    },

    async decode(streams, header) {
      const channels = silence(header);
      await rebuild(streams, header, (channel, _, start, samples) =>
        samples.forEach((value, i) => (channels[channel][start + i] += value)),
      );
      return channels;
    },

    bands: {
      names: bandNames(edgesHz),
      async decode(streams, header) {
        const byBand = range(bands).map(() => silence(header));
        await rebuild(streams, header, (channel, band, start, samples) =>
          byBand[band][channel].set(samples, start),
        );
        return byBand;
      },
    },
  };
}
