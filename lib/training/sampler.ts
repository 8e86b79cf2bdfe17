import { range, binOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { type KeptRecording, partOf } from "../signal/corpus.js";
import { segmentsOf } from "../signal/recording.js";
import {
  channelsByKind,
  patchesPerChannel,
  type Windows,
  type WindowSettings,
  type EmbeddingIndices,
} from "./windows.js";

export interface WindowSampler {
  /** Patches in one window. */
  windowPatches: number;
  /** How many windows would cover the data once. */
  windowsPerEpoch: number;
  draw(windows: number, random: Random): Windows;
}

/**
 * Draws windows from anywhere in preprocessed `recordings`, never across a gap. They all have one shape, so that one
 * graph serves the whole training: the channels of the narrowest recording, and a random subset of a wider one's.
 */
export function windowSampler(
  recordings: KeptRecording[],
  settings: WindowSettings,
  indices: Pick<EmbeddingIndices, "maxTimeSteps"> & {
    minTimeSteps?: number;
    /** Whether windows start only at whole patches, as they must where a patch is one time step's ids. */
    aligned?: boolean;
  },
): WindowSampler {
  const { patchSamples } = settings;
  const stride = indices.aligned ? patchSamples : 1;
  const stretches = recordings
    .flatMap(({ channels, gaps, context }) =>
      channelsByKind(channels).flatMap((indices) => {
        const members = indices.map((index) => channels[index]);
        return segmentsOf(gaps, channels[0]).map(({ start, stop }) => ({
          members,
          context,
          start,
          length: stop - start,
        }));
      }),
    )
    .filter(({ length }) => length >= patchSamples);
  if (stretches.length === 0) {
    throw new InputError(
      `No recording has ${patchSamples} samples without a gap, which is one patch. Use longer recordings.`,
    );
  }
  const width = stretches.reduce(
    (least, { members }) => Math.min(least, members.length),
    Math.max(1, Math.floor(settings.windowPatches / (indices.minTimeSteps ?? 1))),
  );
  // A few short stretches are left out rather than allowed to shorten every window.
  const typicalLength = stretches.map(({ length }) => length).sort((a, b) => a - b)[
    Math.floor(stretches.length / 10)
  ];
  const patches = Math.min(
    patchesPerChannel(width, settings, indices),
    Math.floor(typicalLength / patchSamples),
  );
  const windowLength = patches * patchSamples;
  const usable = stretches.filter(({ length }) => length >= windowLength);
  let total = 0;
  const ends = Float64Array.from(usable, ({ members, length }) => (total += members.length * length));

  return {
    windowPatches: width * patches,
    windowsPerEpoch: total / (width * windowLength),
    draw(windows, random) {
      const data = new Float32Array(windows * width * windowLength);
      const drawn = range(windows).map((window) => {
        const { members, start, length, context } = usable[binOf(ends, random.uniform(0, total))];
        const from = start + stride * random.integer(Math.floor((length - windowLength) / stride) + 1);
        const chosen = members.length > width ? random.shuffled(members).slice(0, width) : members;
        chosen.forEach((member, i) =>
          data.set(member.data.subarray(from, from + windowLength), (window * width + i) * windowLength),
        );
        return { names: chosen.map(({ name }) => name), context };
      });
      return {
        signal: { shape: [windows, width, windowLength], data },
        channels: drawn.map(({ names }) => names),
        contexts: drawn.map(({ context }) => context),
      };
    },
  };
}

/** Draws stretches of single channels, `samples` long or as long as most recordings allow. Those shorter than `minSamples` are left out. */
export function channelSampler(
  recordings: KeptRecording[],
  samples: number,
  minSamples: number,
): WindowSampler {
  const usable = recordings.flatMap((recording) =>
    segmentsOf(recording.gaps, recording.channels[0])
      .filter(({ start, stop }) => stop - start >= minSamples)
      .map(({ start, stop }) => ({
        ...recording,
        gaps: [],
        channels: recording.channels.map((channel) => ({
          ...channel,
          samples: stop - start,
          data: partOf(channel.data, start, stop),
        })),
      })),
  );
  if (usable.length === 0) {
    throw new InputError(
      `No recording has ${minSamples} samples without a gap, which is one token. Use longer recordings.`,
    );
  }
  return windowSampler(
    usable,
    { patchSamples: 1, windowPatches: samples },
    { maxTimeSteps: samples, minTimeSteps: samples },
  );
}
