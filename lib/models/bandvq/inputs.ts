/** From windows of BandVQ's ids to the encoder's batch. A sequence is one band of one window, in time-major order. */
import { range, sizeOf } from "../../base/arrays.js";
import { UsageError } from "../../base/errors.js";
import type { Random } from "../../base/random.js";
import type { Arrays } from "../../engine/session.js";
import { byMontage, channelIndexArrays } from "../../layers/channel-indices.js";
import { CONTEXT_VALUES, type RecordingContext } from "../../signal/context.js";
import { matchElectrodes } from "../../signal/electrodes.js";
import type { Windows } from "../../training/windows.js";
import { randomMask, regionGroups, regionMask } from "./regions.js";
import type { BandVqEncoderSettings } from "./settings.js";

/** The prefix tokens, in order. */
export const PREFIX_FIELDS = ["reference", "band", "taskFamily", "phase"] as const;

/** Row 0 is for channels of unknown name. */
export function channelIndicesOf(known: readonly string[]): ReturnType<typeof channelIndexArrays> {
  return channelIndexArrays((names) => {
    const rows = new Map(
      matchElectrodes(names, known).matched.map(({ name, index }) => [index, known.indexOf(name) + 1]),
    );
    return names.map((_, index) => rows.get(index) ?? 0);
  });
}

function contextId(context: RecordingContext, field: keyof RecordingContext): number {
  const values: readonly string[] = CONTEXT_VALUES[field];
  const id = values.indexOf(context[field] ?? "unknown");
  if (id < 0)
    throw new UsageError(`There is no ${field} "${context[field]}". Choose one of: ${values.join(", ")}.`);
  return id;
}

/**
 * `codes`, which are each band's own ids, and `powers` [band, window, time × channel],
 * and `prefix` [band, window, field]. A window that states no context has `otherwise`.
 */
export function sequenceInputs(
  { signal, contexts }: Windows,
  settings: BandVqEncoderSettings,
  otherwise: RecordingContext = {},
): Arrays {
  const bands = settings.codes.length;
  const [windows, width, length] = signal.shape;
  const times = length / (2 * bands);
  const stream = (offset: number): Arrays[string] => ({
    shape: [bands, windows, times * width],
    data: new Int32Array(bands * windows * times * width).map((_, i) => {
      const [sequence, place] = [Math.floor(i / (times * width)), i % (times * width)];
      const row = (sequence % windows) * width + (place % width);
      return signal.data[
        row * length + Math.floor(place / width) * 2 * bands + offset + Math.floor(sequence / windows)
      ];
    }),
  });
  const prefix = range(bands).flatMap((band) =>
    range(windows).flatMap((window) =>
      PREFIX_FIELDS.map((field) =>
        field === "band" ? band : contextId({ ...otherwise, ...contexts?.[window] }, field),
      ),
    ),
  );
  return {
    codes: stream(0),
    powers: stream(bands),
    prefix: { shape: [bands, windows, PREFIX_FIELDS.length], data: Int32Array.from(prefix) },
  };
}

/** Drops each field but the band, which the ids give away anyway: to the unknown id, or by a `prefixKept` of 0. */
export function dropMetadata(
  { shape, data }: Arrays[string],
  settings: BandVqEncoderSettings,
  random: Random,
): Arrays {
  const kept = Float32Array.from(data, (_, i) =>
    Number(
      PREFIX_FIELDS[i % PREFIX_FIELDS.length] === "band" || random.uniform() >= settings.metadataDropout,
    ),
  );
  if (settings.droppedMetadata === "zero") return { prefixKept: { shape, data: kept } };
  return { prefix: { shape, data: Int32Array.from(data, (id, i) => id * kept[i]) } };
}

const groupsOf = byMontage(regionGroups);

/** 1 where a token is hidden, in the shape of `codes`. Each sequence has a mask of its own. */
export function drawHidden(
  shape: number[],
  channels: string[][],
  { masking, maskRatio }: BandVqEncoderSettings,
  random: Random,
): Arrays[string] {
  const times = shape[2] / channels[0].length;
  const data = new Float32Array(sizeOf(shape));
  let at = 0;
  for (let band = 0; band < shape[0]; band++) {
    for (const names of channels) {
      const mask =
        masking === "region"
          ? regionMask(groupsOf(names), times, maskRatio, random)
          : randomMask(names.length, times, maskRatio, random);
      for (const flags of mask) for (const flag of flags) data[at++] = Number(flag);
    }
  }
  return { shape, data };
}
