/** Makes a recording of a bare matrix, as NumPy and MATLAB files hold them. */
import { range, sizeOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { RecordingSource } from "../signal/source.js";
import { channelNamesIn, channelTypesIn, describesEvents, eventsIn, type Sibling } from "./beside-matrix.js";
import type { ByteSource } from "./bytes.js";
import { checkLimit } from "./limits.js";
import { kindOfType } from "./matlab/channel-types.js";
import type { NumberType } from "./numbers.js";
import { matrixSamples } from "./samples.js";
import type { ReadOptions, StoredRecording } from "./stored.js";
import { counted, listed } from "./wording.js";

export interface StoredMatrix {
  shape: number[];
  type: NumberType;
  littleEndian: boolean;
  /** The first axis varies fastest, as in MATLAB. */
  fortranOrder: boolean;
  /** The elements. Called once, when samples are first wanted. */
  bytes(): ByteSource;
}

/** What other variables of the file say about the matrix. */
export interface MatrixFacts {
  rateHz?: number;
  /** One for all channels, or one for each. */
  units?: string[];
  /** The file's other arrays. */
  siblings?: Sibling[];
  /** Where the format fixes it; otherwise it is worked out and noted. */
  channelAxis?: 0 | 1;
}

/** The names under which people save each thing beside a matrix. */
export const VARIABLE_NAMES = {
  signal: /^(?:signals?|data|eeg|meg|eeg_?data|x|val)$/i,
  rateHz: /^(?:rate(?:_?hz)?|fs|sfreq|srate|sr|sf|fsample|sampl(?:e|ing)_?(?:rate|freq(?:uency)?))$/i,
  unit: /^units?$/i,
};

/** Which of a file's numeric variables is the signal: the only one of a usual name, the only matrix or the only vector. */
export function chooseMatrix(file: string, shapes: ReadonlyMap<string, number[]>, notes: string[]): string {
  const arrays = [...shapes.keys()].filter((name) => sizeOf(shapes.get(name)!) > 1);
  if (arrays.length === 0)
    throw new InputError(`${file} holds no array of samples. Save a matrix of channels by samples.`);
  const matrices = arrays.filter((name) => shapes.get(name)!.filter((length) => length > 1).length > 1);
  const usual = (matrices.length > 0 ? matrices : arrays).filter((name) => VARIABLE_NAMES.signal.test(name));
  const signals = (matrices.length > 1 ? matrices : arrays).filter((name) => !describesEvents(name));
  const chosen = [usual, matrices, arrays, signals].find((names) => names.length === 1)?.[0];
  if (chosen === undefined) {
    throw new InputError(
      `${file} holds several arrays that could be the signal: ${listed(arrays)}. Save it alone, or under the name "signal".`,
    );
  }
  if (arrays.length > 1)
    notes.push(`Took the array ${listed([chosen])} as the signal, out of ${listed(arrays)}.`);
  return chosen;
}

/** The axis that matches the number of names, or else the shorter one. */
function channelAxisOf([rows, columns]: number[], nameCount: number | undefined): 0 | 1 {
  if (rows === nameCount) return 0;
  return columns === nameCount || columns < rows ? 1 : 0;
}

/** Axes of length 1 are ignored, and a vector is one channel. */
export function matrixRecording(
  file: string,
  matrix: StoredMatrix,
  facts: MatrixFacts,
  options: ReadOptions,
): StoredRecording {
  const long = matrix.shape.length === 2 ? matrix.shape : matrix.shape.filter((length) => length !== 1);
  if (long.length > 2) {
    throw new InputError(
      `${file} holds an array of ${matrix.shape.join(" × ")}, which may be epochs. Save one matrix of channels by samples.`,
    );
  }
  if (long.length === 0 || sizeOf(long) === 0)
    throw new InputError(`${file} holds no samples. Save a matrix of channels by samples.`);
  const shape = long.length === 1 ? [1, long[0]] : long;
  const { siblings = [] } = facts;
  const stated = channelNamesIn(siblings, shape);
  const names = stated && shape.includes(stated.length) ? stated : undefined;
  const axis = facts.channelAxis ?? channelAxisOf(shape, (names ?? options.channels)?.length);
  const [channels, samples] = [shape[axis], shape[1 - axis]];
  checkLimit(file, "channels", channels);

  const notes: string[] = [];
  if (facts.channelAxis === undefined && channels > 1) {
    notes.push(
      `Read the ${shape.join(" × ")} matrix as ${channels} channels (its ${axis === 0 ? "rows" : "columns"}) of ${counted(samples, "sample")}.`,
    );
  }
  if (stated && !names)
    notes.push(`Ignored ${counted(stated.length, "channel name")}, since neither axis has that length.`);

  const units = facts.units?.length === 1 || facts.units?.length === channels ? facts.units : [];
  if (facts.units && units !== facts.units)
    notes.push("Ignored the units, since there is not one for each channel.");

  const { type, littleEndian } = matrix;
  const order = (axis === 0) === matrix.fortranOrder ? "interleaved" : "channel-major";
  const types = channelTypesIn(siblings, channels);
  const rateHz = facts.rateHz ?? options.rateHz;
  let read: RecordingSource["read"] | undefined;
  return {
    channels: range(channels).map((i) => ({
      name: names?.[i],
      kind: types && kindOfType(names?.[i] ?? "", types[i]),
      unit: units[units.length === 1 ? 0 : i],
      mayBeLabels: units.length <= 1,
      rateHz: facts.rateHz,
      samples,
    })),
    annotations: rateHz ? eventsIn(file, siblings, { samples, rateHz }, notes) : [],
    notes,
    read(ranges) {
      read ??= matrixSamples(matrix.bytes(), { start: 0, type, littleEndian, order, channels, samples });
      return read(ranges);
    },
  };
}
