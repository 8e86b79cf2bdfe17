/** A source that is computed from another in blocks on a fixed grid, so that no sample depends on what was asked for. */
import { groupBy } from "../base/arrays.js";
import { allSegmentsOf, type RecordingHeader } from "./recording.js";
import { readInBatches, type RecordingSource, type SampleRange } from "./source.js";

/** Stored samples of one channel of the result, all within the segment at index `segment` of `allSegmentsOf`. */
export interface Block extends SampleRange {
  segment: number;
}

/** What a block needs from the underlying source, and how it is made from that. */
export interface BlockRecipe {
  input: SampleRange;
  compute(input: Float32Array): Float32Array;
}

/** Two, so that windows which slide across a block's edge do not compute both sides again and again. */
const KEPT_BLOCKS = 2;

function blockGrid(header: RecordingHeader, channel: number, blockSamples: number): Block[] {
  return allSegmentsOf(header.gaps, header.channels[channel]).flatMap(({ start, stop }, segment) =>
    Array.from({ length: Math.ceil((stop - start) / blockSamples) }, (_, i) => ({
      channel,
      segment,
      start: start + i * blockSamples,
      stop: Math.min(stop, start + (i + 1) * blockSamples),
    })),
  );
}

/** One block, and the results that want a part of it with the stored sample at which each starts. */
interface Demand {
  block: Block;
  targets: { start: number; data: Float32Array }[];
}

function deliver({ block, targets }: Demand, samples: Float32Array): void {
  for (const { start, data } of targets) {
    const from = Math.max(start, block.start);
    const to = Math.min(start + data.length, block.stop);
    data.set(samples.subarray(from - block.start, to - block.start), from - start);
  }
}

/** A source described by `header`, whose blocks of `blockSamples` are made from `source` when first needed. */
export function blockSource(
  source: RecordingSource,
  header: RecordingHeader,
  blockSamples: number,
  recipeFor: (block: Block) => BlockRecipe,
): RecordingSource {
  const grids: Block[][] = [];
  const kept = header.channels.map(() => new Map<Block, Float32Array>());

  function demandsOf(ranges: readonly SampleRange[], results: Float32Array[]): Map<Block, Demand> {
    const demands = new Map<Block, Demand>();
    ranges.forEach(({ channel, start, stop }, i) => {
      grids[channel] ??= blockGrid(header, channel, blockSamples);
      for (const block of grids[channel]) {
        if (Math.max(start, block.start) >= Math.min(stop, block.stop)) continue;
        if (!demands.has(block)) demands.set(block, { block, targets: [] });
        demands.get(block)!.targets.push({ start, data: results[i] });
      }
    });
    return demands;
  }

  /** Serves what kept blocks can, and forgets those that the reader has left behind. */
  function serveKept(demands: Map<Block, Demand>): void {
    for (const channel of new Set([...demands.keys()].map((block) => block.channel))) {
      for (const [block, samples] of kept[channel]) {
        const demand = demands.get(block);
        if (demand) deliver(demand, samples);
        else kept[channel].delete(block);
        demands.delete(block);
      }
    }
  }

  function computeTogether(demands: Demand[]): void {
    const recipes = demands.map(({ block }) => recipeFor(block));
    const inputs = recipes.map(({ input }) => input);
    readInBatches(source, inputs, (input, i) => {
      const samples = recipes[i].compute(input);
      deliver(demands[i], samples);
      const latest = kept[demands[i].block.channel].set(demands[i].block, samples);
      if (latest.size > KEPT_BLOCKS) latest.delete(latest.keys().next().value!);
    });
  }

  return {
    header,
    read(ranges) {
      const results = ranges.map(
        ({ channel, start, stop }) =>
          new Float32Array(Math.max(0, Math.min(stop, header.channels[channel].samples) - start)),
      );
      const demands = demandsOf(ranges, results);
      serveKept(demands);
      // Files interleave their channels, so all that is wanted of one segment of time is fetched at once.
      const inOrder = [...demands.values()].sort((a, b) => a.block.start - b.block.start);
      for (const together of groupBy(inOrder, ({ block }) => block.start).values()) computeTogether(together);
      return results;
    },
  };
}
