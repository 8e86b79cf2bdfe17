/** The samples of a BrainVision data file in a binary format. */
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import type { ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import { NUMBER_BYTES } from "../numbers.js";
import { matrixSamples } from "../samples.js";
import { counted } from "../wording.js";
import type { BinaryStorage, BrainVisionHeader } from "./header.js";

export interface Samples {
  /** Of each channel. */
  samples: number;
  read: RecordingSource["read"];
}

/** In a vectorized file, a wrong length would start every channel but the first in the wrong place. */
function checkVectorized(file: string, stated: number, held: number, spareBytes: number): void {
  if (stated === held || (stated === 0 && spareBytes === 0)) return;
  const problem =
    stated > 0
      ? `has room for ${counted(held, "sample")} of each where the header counts ${stated}`
      : "does not divide evenly among them";
  const remedy = stated > 0 && spareBytes === 0 ? " If it is whole, correct DataPoints in the header." : "";
  throw new InputError(
    `${file} stores one channel after another but ${problem}, so their starts are unknown. Copy or export it again.${remedy}`,
  );
}

/** `hiddenChannels` are stored after those that the header describes. */
export function binarySamples(
  bytes: ByteSource,
  header: BrainVisionHeader,
  {
    type,
    littleEndian,
    offsetBytes,
    trailerBytes,
    hiddenChannels,
  }: BinaryStorage & { hiddenChannels: number },
  notes: string[],
): Samples {
  const channels = header.channels.length + hiddenChannels;
  const [dataBytes, frameBytes] = [bytes.size - offsetBytes - trailerBytes, channels * NUMBER_BYTES[type]];
  const [samples, spareBytes] = [Math.floor(dataBytes / frameBytes), dataBytes % frameBytes];
  if (samples < 1)
    throw damaged(bytes.file, `its ${bytes.size} bytes do not hold one sample of each channel`);
  if (header.vectorized) checkVectorized(bytes.file, header.dataPoints, samples, spareBytes);
  if (spareBytes > 0)
    notes.push(
      `Dropped the last ${counted(spareBytes, "byte")} of the data, which are less than a sample of each channel.`,
    );
  const order = header.vectorized ? "channel-major" : "interleaved";
  const calibrations = header.channels.map(({ resolution }) => ({ gain: resolution }));
  const layout = { start: offsetBytes, type, littleEndian, order, channels, samples, calibrations } as const;
  return { samples, read: matrixSamples(bytes, layout) };
}
