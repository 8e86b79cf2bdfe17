/** Lays out the records of a GDF file, and turns their numbers into samples. */
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import type { ByteSource } from "../bytes.js";
import { inferKind } from "../kinds.js";
import { NUMBER_BYTES, type NumberType } from "../numbers.js";
import { frameSamples, type FrameSlot } from "../samples.js";
import { quoted } from "../wording.js";
import type { GdfSignal } from "./header.js";
import { unitOf } from "./units.js";

/** A signal with its place in each record. Its `gain` is NaN if it has no valid range. */
export interface PlacedSignal extends GdfSignal {
  unit: string;
  slot: FrameSlot & { gain: number; shift: number };
}

/** Code 255 + n is a signed integer of n bits, and 511 + n an unsigned one. */
const TYPES: Partial<Record<number, NumberType>> = {
  ...{
    0: "int8",
    1: "int8",
    2: "uint8",
    3: "int16",
    4: "uint16",
    5: "int32",
    6: "uint32",
    7: "int64",
    8: "uint64",
  },
  ...{ 16: "float32", 17: "float64" },
  ...{ 263: "int8", 271: "int16", 279: "int24", 287: "int32", 319: "int64" },
  ...{ 519: "uint8", 527: "uint16", 535: "int24", 543: "uint32", 575: "uint64" },
};
const UNSIGNED_24 = 535;
const FLOAT_128 = 18;

function typeOf(file: string, { label, typeCode }: GdfSignal): NumberType {
  const type = TYPES[typeCode];
  if (type) return type;
  const packed = typeCode > 255 && typeCode < 768 && `${(typeCode + 1) % 256}-bit integers`;
  const what = typeCode === FLOAT_128 ? "128-bit floats" : packed || `the unknown type ${typeCode}`;
  throw new InputError(
    `${file} stores ${quoted(label)} as ${what}, which neurotok does not read. Export it with 16-bit, 32-bit or floating-point samples.`,
  );
}

function isFloat(type: NumberType): boolean {
  return type.startsWith("float");
}

function calibrationOf(signal: GdfSignal, type: NumberType): { gain: number; shift: number } {
  const { physicalMin, physicalMax, digitalMin, digitalMax } = signal;
  // Writers of floats give both ranges alike, be they empty or infinite.
  if (isFloat(type) && physicalMin === digitalMin && physicalMax === digitalMax) return { gain: 1, shift: 0 };
  const gain = (physicalMax - physicalMin) / (digitalMax - digitalMin);
  const shift = physicalMin - digitalMin * gain;
  return { gain: gain !== 0 && Number.isFinite(gain + shift) ? gain : NaN, shift };
}

/** The signals that have samples in the records, and the size of a record. */
export function placeSignals(
  file: string,
  signals: GdfSignal[],
): { placed: PlacedSignal[]; recordBytes: number } {
  const placed: PlacedSignal[] = [];
  let offset = 0;
  for (const signal of signals.filter(({ count }) => count > 0)) {
    const type = typeOf(file, signal);
    const { unit, factor } = unitOf(signal);
    const { gain, shift } = calibrationOf(signal, type);
    const mask = signal.typeCode === UNSIGNED_24 ? 0xffffff : undefined;
    const place = { type, littleEndian: true, offset, count: signal.count, mask };
    placed.push({ ...signal, unit, slot: { ...place, gain: gain * factor, shift: shift * factor } });
    offset += signal.count * NUMBER_BYTES[type];
  }
  return { placed, recordBytes: offset };
}

/** Floats can be NaN, and their stated range is often a placeholder, so it counts only where runs must be parted. */
function marksMissing(
  { label, unit, transducer, slot, digitalMin, digitalMax }: PlacedSignal,
  segmented: boolean,
): boolean {
  if (!(digitalMin < digitalMax) || inferKind(label, unit, transducer) === "trigger") return false;
  return segmented || !isFloat(slot.type);
}

function asStored(value: number, type: NumberType): number {
  return type === "float32" ? Math.fround(value) : value;
}

/** Makes NaN of what lies outside the digital range. The bounds are rounded as the samples were. */
function blankOutside(samples: Float32Array, { digitalMin, digitalMax, slot }: PlacedSignal): void {
  const ends = [digitalMin, digitalMax].map((end) =>
    Math.fround(asStored(end, slot.type) * slot.gain + slot.shift),
  );
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  for (let i = 0; i < samples.length; i++) if (samples[i] < low || samples[i] > high) samples[i] = NaN;
}

/**
 * GDF marks a missing sample by a number outside the digital range. In a `segmented` file the minimum itself is
 * missing too, since BioSig fills the space between runs with the most negative number.
 */
export function gdfSamples(
  bytes: ByteSource,
  layout: { start: number; frameBytes: number; signals: PlacedSignal[]; segmented: boolean },
): RecordingSource["read"] {
  const { start, frameBytes, signals, segmented } = layout;
  const checked = signals.map((signal) => marksMissing(signal, segmented));
  const slots = signals.map(({ slot, digitalMin }, i) =>
    segmented && checked[i] ? { ...slot, missing: asStored(digitalMin, slot.type) } : slot,
  );
  const read = frameSamples(bytes, { start, frameBytes, slots });
  return (ranges) => {
    const data = read(ranges);
    ranges.forEach(({ channel }, i) => {
      if (checked[channel]) blankOutside(data[i], signals[channel]);
    });
    return data;
  };
}
