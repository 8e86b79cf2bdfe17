/** Finds a dataset's samples: inside the `.set`, or in the file of 32-bit floats that it names. */
import fs from "node:fs";
import path from "node:path";
import { sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import { fileBytes } from "../bytes.js";
import { extensionOf, stemOf } from "../companions.js";
import { unpackedName } from "../gzip.js";
import { checkLimit, damaged } from "../limits.js";
import {
  describeValue,
  EMPTY,
  isEmpty,
  once,
  scalarOf,
  textOf,
  type MatArray,
  type Variables,
} from "../matlab/values.js";
import { matrixSamples } from "../samples.js";
import { counted, quoted } from "../wording.js";

export interface DatasetSamples {
  channels: number;
  /** Of all epochs together. */
  samples: number;
  /** No fewer than `samples` if the dataset is continuous. */
  epochSamples: number;
  read: RecordingSource["read"];
}

/** The sizes that the dataset states, NaN where it does not. */
interface Sizes {
  nbchan: number;
  pnts: number;
  trials: number;
}

function inside(matrix: MatArray, { nbchan, pnts, trials }: Sizes, notes: string[]): DatasetSamples {
  const { shape, type, littleEndian } = matrix;
  const isTransposed = shape.length === 2 && shape[0] !== nbchan && shape[1] === nbchan;
  const channels = isTransposed ? shape[1] : shape[0];
  const samples = sizeOf(shape) / channels;
  const fits = samples === pnts * trials;
  if (isTransposed) notes.push("Its samples are stored with a column for each channel, and were read so.");
  else if (!fits || channels !== nbchan) {
    notes.push(
      `Its "nbchan", "pnts" and "trials" do not match its ${shape.join(" × ")} samples, and were ignored.`,
    );
  }
  const order = isTransposed ? "channel-major" : "interleaved";
  const reader = once(() =>
    matrixSamples(matrix.bytes(), { start: 0, type, littleEndian, order, channels, samples }),
  );
  const epochSamples =
    shape.length > 2 ? shape[1] : fits && Number.isInteger(pnts) && pnts > 0 ? pnts : samples;
  return { channels, samples, epochSamples, read: (ranges) => reader()(ranges) };
}

/**
 * The file of samples, always in the dataset's own folder. One that shares the dataset's name comes first: after
 * renaming, the name inside may well belong to another dataset.
 */
function findCompanion(file: string, stated: string, notes: string[]): string {
  const name = path.win32.basename(stated);
  const extension = path.extname(name);
  if (!/^\.(?:fdt|dat)$/i.test(extension) || name.includes("\0")) {
    throw damaged(file, `it names ${quoted(stated)} as its samples, which is no .fdt or .dat file`);
  }
  const dir = path.dirname(file);
  const stem = stemOf(file);
  const own = [extension, extension.toLowerCase(), extension.toUpperCase()].map((ending) => stem + ending);
  const found = [...own, name]
    .flatMap((candidate) => [candidate, `${candidate}.gz`])
    .find((candidate) => fs.existsSync(path.join(dir, candidate)));
  if (!found) {
    throw new InputError(
      `${file} keeps its samples in ${quoted(name)}, which is missing. Put it in the same folder.`,
    );
  }
  if (unpackedName(found) !== name)
    notes.push(`Read the samples from ${quoted(found)}, although it names ${quoted(name)}.`);
  return path.join(dir, found);
}

function outside(file: string, companion: string, sizes: Sizes, notes: string[]): DatasetSamples {
  const { nbchan: channels, pnts, trials } = sizes;
  if (![channels, pnts, trials].every((size) => Number.isSafeInteger(size) && size > 0)) {
    throw damaged(file, `its "nbchan", "pnts" and "trials" are ${channels}, ${pnts} and ${trials}`);
  }
  checkLimit(file, "channels", channels);
  const bytes = fileBytes(companion);
  const stated = pnts * trials;
  const [heldSamples, heldChannels] = [bytes.size / 4 / channels, bytes.size / 4 / stated];
  // The old .dat has one channel after another, so nothing can be made of it unless its size is right.
  const order = extensionOf(companion) === ".dat" ? "channel-major" : "interleaved";
  const isCutOff = heldSamples < stated;
  const fitsOtherChannels = Number.isInteger(heldChannels) && !(isCutOff && Number.isInteger(heldSamples));
  if (heldSamples !== stated && (heldSamples < 1 || order === "channel-major" || fitsOtherChannels)) {
    throw new InputError(
      `${companion} holds ${bytes.size} bytes, but ${counted(channels, "channel")} of ${counted(stated, "sample")} take ${4 * channels * stated}. Copy it again, together with the .set file that belongs to it.`,
    );
  }
  const samples = Math.min(stated, Math.floor(heldSamples));
  const name = quoted(path.basename(companion));
  if (isCutOff) notes.push(`${name} is cut off: read ${samples} of ${counted(stated, "sample")}.`);
  if (heldSamples > stated) {
    notes.push(
      `Ignored ${counted(bytes.size - 4 * channels * stated, "byte")} after the last sample in ${name}.`,
    );
  }
  const read = matrixSamples(bytes, {
    start: 0,
    type: "float32",
    littleEndian: true,
    order,
    channels,
    samples,
  });
  return { channels, samples, epochSamples: pnts, read };
}

/** `variables` are those of the whole file: early versions of EEGLAB kept the samples in one, and named it in `data`. */
export function datasetSamples(
  file: string,
  fields: Variables,
  variables: Variables,
  notes: string[],
): DatasetSamples {
  const size = (name: string): number | undefined => scalarOf(fields.get(name));
  const sizes = { nbchan: size("nbchan") ?? NaN, pnts: size("pnts") ?? NaN, trials: size("trials") ?? 1 };
  const stated = fields.get("data") ?? EMPTY;
  const data = (stated.kind === "char" && variables.get(textOf(stated))) || stated;
  if (isEmpty(data)) throw new InputError(`${file} holds no samples. Save the dataset with its data loaded.`);
  if (data.kind === "char") return outside(file, findCompanion(file, textOf(data), notes), sizes, notes);
  if (data.kind === "numeric" && data.shape.length <= 3) return inside(data, sizes, notes);
  throw new InputError(
    `In ${file}, "data" is ${describeValue(data)}, not channels by samples by epochs. Save it again from EEGLAB, without memory mapping.`,
  );
}
