/** Cuts a signal into windows of patches. Encoding and decoding make the same plan from the signal's header alone. */
import { groupBy, range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import type { Arrays } from "../engine/session.js";
import type { RecordingContext } from "../signal/context.js";
import { electrodeName } from "../signal/electrodes.js";
import { segmentsOf, type ChannelInfo, type RecordingHeader } from "../signal/recording.js";

export interface WindowSettings {
  patchSamples: number;
  /** The most patches that a window holds, over all its channels. */
  windowPatches: number;
}

/** How a model indexes its channel and position embeddings. */
export interface EmbeddingIndices {
  /** The most patches that one channel may have in a window. */
  maxTimeSteps: number;
  channelIndex(channelName: string): number;
  /** For the patch at `index` among the `count` that its channel has in the window. */
  positionIndex(index: number, count: number): number;
}

/** Stretches of preprocessed signal, all of one shape. */
export interface Windows {
  /** [window, channel, sample] */
  signal: NdArray<Float32Array>;
  /** The names of each window's channels. */
  channels: string[][];
  /** Of each window, where it is known. */
  contexts?: (RecordingContext | undefined)[];
}

/** A stretch of time that never crosses a gap. */
export interface Span {
  /** In samples. Before a gap or the end, the last patch may be cut short. */
  start: number;
  stop: number;
  /** Patches for each channel. */
  patches: number;
}

export interface WindowPlan {
  /** Channel indices. Each group makes one window with each span. */
  groups: number[][];
  spans: Span[];
}

/**
 * The channels of each kind, in an order that does not depend on the file's: a window's channels affect each other's
 * ids, so reordering a file must not regroup them. Kinds differ in unit, and never share a window.
 */
export function channelsByKind(channels: readonly ChannelInfo[]): number[][] {
  const keys = channels.map(({ kind, name }) => `${kind} ${(electrodeName(name) ?? name).toLowerCase()}`);
  const ordered = range(channels.length).sort(
    (a, b) => Number(keys[a] > keys[b]) - Number(keys[a] < keys[b]),
  );
  return [...groupBy(ordered, (index) => channels[index].kind).values()];
}

/** How many patches each of `channels` channels gets, to fill a window's budget. */
export function patchesPerChannel(
  channels: number,
  { windowPatches }: WindowSettings,
  indices: Pick<EmbeddingIndices, "maxTimeSteps">,
): number {
  return Math.min(Math.floor(windowPatches / channels), indices.maxTimeSteps);
}

export function planWindows(
  { channels, gaps }: RecordingHeader,
  settings: WindowSettings,
  indices: EmbeddingIndices,
): WindowPlan {
  const groups = channelsByKind(channels).flatMap((members) => {
    const count = Math.ceil(members.length / settings.windowPatches);
    const boundary = (group: number): number => Math.ceil((group * members.length) / count);
    return range(count).map((group) => members.slice(boundary(group), boundary(group + 1)));
  });
  const length =
    settings.patchSamples *
    patchesPerChannel(Math.max(...groups.map((group) => group.length)), settings, indices);
  const spans = segmentsOf(gaps, channels[0]).flatMap((segment) =>
    range(Math.ceil((segment.stop - segment.start) / length)).map((i) => {
      const start = segment.start + i * length;
      const stop = Math.min(start + length, segment.stop);
      return { start, stop, patches: Math.ceil((stop - start) / settings.patchSamples) };
    }),
  );
  return { groups, spans };
}

/** `channelIndices` and `positionIndices` for windows whose channels have the given electrode rows and `patches` patches each. */
export function indexArrays(channelIndices: number[][], patches: number, indices: EmbeddingIndices): Arrays {
  const shape = [channelIndices.length, channelIndices[0].length * patches];
  const rows = channelIndices.flat();
  const eachPatch = (rowOf: (channel: number, patch: number) => number): Arrays[string] => ({
    shape,
    data: new Int32Array(rows.length * patches).map((_, i) => rowOf(Math.floor(i / patches), i % patches)),
  });
  return {
    channelIndices: eachPatch((channel) => rows[channel]),
    positionIndices: eachPatch((_, patch) => indices.positionIndex(patch, patches)),
  };
}

/** Fills `target` with `samples` and then their mirror image, which adds no step and keeps their spectrum. */
export function fillMirrored(target: Float32Array, samples: Float32Array): void {
  target.set(samples);
  const period = 2 * samples.length;
  for (let i = samples.length; i < target.length; i++)
    target[i] = samples[Math.min(i % period, period - 1 - (i % period))];
}

/** The batch that a patch model takes. A last patch that is cut short is filled up. */
export function patchBatch(
  { signal, channels }: Windows,
  patchSamples: number,
  indices: EmbeddingIndices,
): Arrays {
  const [windows, width, samples] = signal.shape;
  const patches = Math.ceil(samples / patchSamples);
  const length = patches * patchSamples;
  const data = new Float32Array(windows * width * length);
  for (let row = 0; row < windows * width; row++) {
    fillMirrored(
      data.subarray(row * length, (row + 1) * length),
      signal.data.subarray(row * samples, (row + 1) * samples),
    );
  }
  const rows = channels.map((names) => names.map(indices.channelIndex));
  return {
    patches: { shape: [windows, width * patches, patchSamples], data },
    ...indexArrays(rows, patches, indices),
  };
}
