/** Runs a trained patch model over a whole signal. */
import { range } from "../../base/arrays.js";
import { compile } from "../../engine/program.js";
import { mapValues, type Arrays } from "../../engine/session.js";
import { tf, type Tensor } from "../../engine/tf.js";
import { idArray } from "../../io/token-file.js";
import { joinedVectorOf } from "../../layers/any-quantizer.js";
import type { RecordingHeader } from "../../signal/recording.js";
import type { Codec } from "../method.js";
import type { PatchModel } from "./model.js";
import {
  fillMirrored,
  indexArrays,
  planWindows,
  type Span,
  type WindowSettings,
} from "../../training/windows.js";

const PATCHES_PER_BATCH = 256;
/** Batches thrice as large are a fifth faster, which outweighs the empty end of the last in a signal of this many. */
const MANY_BATCHES = 8;

/** Spans of one size that go through the network together. */
interface Batch {
  spans: Span[];
  /** A batch with fewer spans is filled up with empty windows, since each new shape would have to be traced. */
  size: number;
  /** Patches for each channel in each span. */
  patches: number;
  /** How many spans, and how many patches of each channel, came before. */
  firstSpan: number;
  firstPatch: number;
}

function batchesOf(spans: Span[], windowPatches: number): Batch[] {
  const least = Math.ceil(PATCHES_PER_BATCH / windowPatches);
  const size = spans.length < MANY_BATCHES * least ? least : 3 * least;
  const batches: Batch[] = [];
  let firstPatch = 0;
  spans.forEach((span, firstSpan) => {
    const open = batches.at(-1);
    if (open?.patches === span.patches && open.spans.length < size) open.spans.push(span);
    else batches.push({ spans: [span], size, patches: span.patches, firstSpan, firstPatch });
    firstPatch += span.patches;
  });
  return batches;
}

/** Calls `visit` for each channel of each window. `slot` counts them in the order in which the network holds them. */
function forEachSlot(
  batch: Batch,
  group: number[],
  visit: (slot: number, channel: number, window: number) => void,
): void {
  batch.spans.forEach((_, window) =>
    group.forEach((channel, i) => visit(window * group.length + i, channel, window)),
  );
}

export function patchCodec(model: PatchModel, settings: WindowSettings): Codec {
  const { patchSamples, windowPatches } = settings;
  const { indices, scaleNames } = model;
  const vocabulary = model.vocabularies;
  const [books, scaleCount] = [vocabulary.length, scaleNames.length];
  const encoder = compile((batch) => model.encode(batch));
  const decoder = compile((tokens) => ({ patches: model.decode(tokens) }));

  function placesOf({ channels }: RecordingHeader, group: number[], batch: Batch): Arrays {
    const rows = group.map((channel) => indices.channelIndex(channels[channel].name));
    return indexArrays(
      range(batch.size).map(() => rows),
      batch.patches,
      indices,
    );
  }

  return {
    network: model,
    teacher: model,
    samplesPerToken: patchSamples,
    minimumSamples: patchSamples,

    /** Each branch's codes summed, and the branches joined. */
    vectorOf: (ids) => joinedVectorOf(model.quantizers, ids),

    standalone(header) {
      const { groups, spans } = planWindows(header, settings, indices);
      const [{ patches }] = spans;
      const names = header.channels.map(({ name }) => name);
      const integers = (values: ArrayLike<number>, shape?: number[]): Tensor =>
        tf.tensor(Int32Array.from(values), shape, "int32");
      return {
        shape: [names.length, patches * patchSamples],
        input: `One window of the channels ${names.join(", ")}. Windows lie end to end.`,
        encode({ signal }) {
          const results = groups.map((group) => {
            const rows = indexArrays(
              [group.map((channel) => indices.channelIndex(names[channel]))],
              patches,
              indices,
            );
            const own = tf.reshape(tf.gather(signal, integers(group), 1), [1, -1, patchSamples]);
            return model.encode({
              patches: own,
              ...mapValues(rows, ({ data, shape }) => integers(data, shape)),
            });
          });
          const ids = tf.reshape(
            tf.concat(
              results.map((result) => result.ids),
              1,
            ),
            [1, names.length, patches, books],
          );
          const order = range(names.length).map((channel) => groups.flat().indexOf(channel));
          return {
            ids: tf.gather(ids, integers(order), 1),
            scales: tf.stack(
              results.map(({ scales }) => scales),
              1,
            ),
          };
        },
      };
    },

    layout(header) {
      const { groups, spans } = planWindows(header, settings, indices);
      const patches = spans.reduce((total, span) => total + span.patches, 0);
      return {
        ids: {
          shape: [header.channels.length, patches, books],
          axes: ["channel", "patch", "codebook"],
          vocabulary,
        },
        scales: {
          shape: [groups.length, spans.length, scaleCount],
          axes: ["channel group", "window", scaleNames.join(", ")],
        },
      };
    },

    async *encode(signal) {
      const { header } = signal;
      const { groups, spans } = planWindows(header, settings, indices);
      for (const batch of batchesOf(spans, windowPatches)) {
        const { size } = batch;
        const windows = batch.spans.length;
        const [start, stop] = [batch.spans[0].start, batch.spans[windows - 1].stop];
        const samples = signal.read(header.channels.map((_, channel) => ({ channel, start, stop })));
        const [slotSamples, slotIds] = [batch.patches * patchSamples, batch.patches * books];
        const ids = idArray(vocabulary, samples.length * windows * slotIds);
        const scales = new Float32Array(groups.length * windows * scaleCount);
        for (const [g, group] of groups.entries()) {
          const data = new Float32Array(size * group.length * slotSamples);
          forEachSlot(batch, group, (slot, channel, window) => {
            const span = batch.spans[window];
            fillMirrored(
              data.subarray(slot * slotSamples, (slot + 1) * slotSamples),
              samples[channel].subarray(span.start - start, span.stop - start),
            );
          });
          const patches = { shape: [size, group.length * batch.patches, patchSamples], data };
          const result = await encoder.run({ patches, ...placesOf(header, group, batch) });
          forEachSlot(batch, group, (slot, channel, window) => {
            ids.set(
              result.ids.data.subarray(slot * slotIds, (slot + 1) * slotIds),
              (channel * windows + window) * slotIds,
            );
          });
          scales.set(result.scales.data.subarray(0, windows * scaleCount), g * windows * scaleCount);
        }
        yield {
          ids: { shape: [samples.length, windows * batch.patches, books], data: ids },
          scales: { shape: [groups.length, windows, scaleCount], data: scales },
        };
      }
    },

    async decode(streams, header) {
      const { groups, spans } = planWindows(header, settings, indices);
      const channels = header.channels.map(({ samples }) => new Float32Array(samples));
      for (const batch of batchesOf(spans, windowPatches)) {
        const { size } = batch;
        const [slotSamples, slotIds] = [batch.patches * patchSamples, batch.patches * books];
        for (const [g, group] of groups.entries()) {
          const ids = {
            shape: [size, group.length * batch.patches, books],
            data: new Int32Array(size * group.length * slotIds),
          };
          forEachSlot(batch, group, (slot, channel, window) => {
            const from = (channel * streams.ids.shape[1] + batch.firstPatch) * books + window * slotIds;
            ids.data.set(streams.ids.data.subarray(from, from + slotIds), slot * slotIds);
          });
          const scales = { shape: [size, scaleCount], data: new Float32Array(size * scaleCount) };
          const from = (g * spans.length + batch.firstSpan) * scaleCount;
          scales.data.set(streams.scales.data.subarray(from, from + batch.spans.length * scaleCount));
          const { patches } = await decoder.run({ ids, scales, ...placesOf(header, group, batch) });
          forEachSlot(batch, group, (slot, channel, window) => {
            const { start, stop } = batch.spans[window];
            channels[channel].set(
              patches.data.subarray(slot * slotSamples, slot * slotSamples + stop - start),
              start,
            );
          });
        }
      }
      return channels;
    },
  };
}
