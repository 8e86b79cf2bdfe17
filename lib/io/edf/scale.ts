/** Fits each channel into the 16 bits of EDF, and describes it in the header's fields. */
import { InputError } from "../../base/errors.js";
import { BRAIN_KINDS, UNITS, type ChannelInfo, type Preprocessing } from "../../signal/recording.js";
import type { RecordingSource } from "../../signal/source.js";
import { KIND_PREFIX, MISSING_REMARK, SIGNAL_FIELDS, type SignalFields } from "./header.js";
import { fieldNumber } from "./layout.js";
import { BLOCK_SAMPLES, blocksOf } from "../segments.js";
import { listed, quoted, rounded } from "../wording.js";

export const [DIGITAL_MIN, DIGITAL_MAX] = [-32768, 32767];
const STEPS = DIGITAL_MAX - DIGITAL_MIN;
/** A coarser step in a brain channel, in µV, is worth a warning. */
const FINE_STEP = 0.5;

/** The units that a channel moves through when its values need more than eight characters. */
const LARGER_UNITS: Record<string, string[]> = {
  [UNITS.voltage]: ["uV", "mV", "V"],
  [UNITS.field]: ["fT", "pT", "nT", "uT"],
  [UNITS.gradient]: ["fT/cm", "pT/cm", "nT/cm"],
};

interface Extent {
  low: number;
  high: number;
  whole: boolean;
  missing: boolean;
}

export interface ScaledChannel {
  fields: Omit<SignalFields, "samplesPerRecord">;
  /** The sample that the digital minimum stands for, and the size of one digital step, in the channel's unit. */
  bottom: number;
  step: number;
  missing: boolean;
}

function extend(extent: Extent, samples: Float32Array): void {
  let { low, high, whole, missing } = extent;
  for (let i = 0; i < samples.length; i++) {
    const value = samples[i];
    if (!Number.isFinite(value)) {
      missing = true;
      continue;
    }
    if (value < low) low = value;
    if (value > high) high = value;
    whole &&= Number.isInteger(value);
  }
  Object.assign(extent, { low, high, whole, missing });
}

/** One pass over the recording, with all channels advancing together so that a file is read once. */
function extentsOf({ header: { channels }, read }: RecordingSource): Extent[] {
  const extents = channels.map(() => ({ low: Infinity, high: -Infinity, whole: true, missing: false }));
  const blocks = Math.ceil(channels.reduce((sum, { samples }) => sum + samples, 0) / BLOCK_SAMPLES);
  for (const { start, stop } of blocksOf(blocks, 1)) {
    const ranges = channels.map(({ samples }, channel) => {
      return {
        channel,
        start: Math.floor((samples * start) / blocks),
        stop: Math.floor((samples * stop) / blocks),
      };
    });
    read(ranges).forEach((samples, i) => extend(extents[i], samples));
  }
  return extents.map((extent) => (extent.low > extent.high ? { ...extent, low: 0, high: 0 } : extent));
}

/** Header text is printable ASCII. */
function headerText(text: string, width: number): string {
  const plain = text.replace(/[µμ]/g, "u").replaceAll("°", "deg").normalize("NFKD").replace(/\p{M}/gu, "");
  return plain
    .replace(/[^ -~]/gu, "_")
    .trim()
    .slice(0, width)
    .trim();
}

function labelOf(name: string): string {
  return headerText(name, SIGNAL_FIELDS.label).replace(/^([EB]DF) (Annotations)$/i, "$1_$2");
}

/** The physical range to cover. Whole numbers get a step of exactly 1, and missing samples the lowest code. */
function rangeOf({ low, high, whole, missing }: Extent): { low: number; high: number; steps: number } {
  const spare = Number(missing);
  if (whole && high - low + spare <= STEPS) {
    const steps = Math.max(1, high - low + spare);
    return { low: low - spare, high: low - spare + steps, steps };
  }
  const span = high - low || Math.abs(high) * 1e-3;
  return { low: low - (spare * 2 * span) / STEPS, high: low + span, steps: STEPS };
}

/** In the notation of EDF+, such as `HP:0.5Hz LP:45Hz N:50Hz`. */
function prefilterOf({ bandHz, notchHz = [] }: Partial<Preprocessing> = {}): string {
  const [low, high] = bandHz ?? [0, Infinity];
  const filters = [
    ...(low > 0 ? [`HP:${low}Hz`] : []),
    ...(high < Infinity ? [`LP:${high}Hz`] : []),
    ...notchHz.map((frequencyHz) => `N:${frequencyHz}Hz`),
  ];
  return headerText(filters.join(" "), SIGNAL_FIELDS.prefilter);
}

function scaleChannel(
  file: string,
  { name, kind, unit }: ChannelInfo,
  extent: Extent,
  prefilter: string,
): ScaledChannel {
  const { low, high, steps } = rangeOf(extent);
  const units = Object.hasOwn(LARGER_UNITS, unit)
    ? LARGER_UNITS[unit]
    : [headerText(unit, SIGNAL_FIELDS.unit)];
  for (const [power, written] of units.entries()) {
    const size = 1000 ** power;
    const [physicalMin, physicalMax] = [
      fieldNumber(low / size, Math.floor),
      fieldNumber(high / size, Math.ceil),
    ];
    if (physicalMin === undefined || physicalMax === undefined) continue;
    const fields = {
      label: labelOf(name),
      transducer: KIND_PREFIX + kind,
      unit: written,
      physicalMin,
      physicalMax,
      digitalMin: String(DIGITAL_MIN),
      digitalMax: String(DIGITAL_MIN + steps),
      prefilter: extent.missing ? MISSING_REMARK : kind === "trigger" ? "" : prefilter,
      reserved: "",
    };
    const [bottom, top] = [Number(physicalMin) * size, Number(physicalMax) * size];
    return { fields, bottom, step: (top - bottom) / steps, missing: extent.missing };
  }
  throw new InputError(
    `Cannot write ${file}: the values of ${quoted(name)} are too large for EDF. Write .npz instead.`,
  );
}

/** Reads the recording once to find each channel's range. What EDF cannot hold as it is goes in `changes`. */
export function scaleChannels(file: string, source: RecordingSource, changes: string[]): ScaledChannel[] {
  const { channels } = source.header;
  const extents = extentsOf(source);
  const prefilter = prefilterOf(source.header.preprocessing);
  const scaled = channels.map((channel, i) => scaleChannel(file, channel, extents[i], prefilter));
  const report = (what: string, test: (channel: ChannelInfo, i: number) => boolean): void => {
    const names = channels.filter(test).map(({ name }) => name);
    if (names.length > 0) changes.push(`${what}: ${listed(names)}.`);
  };
  const coarse = ({ kind, unit }: ChannelInfo, i: number): boolean => {
    const [{ step }, { low, high, whole }] = [scaled[i], extents[i]];
    if ((whole && step === 1) || low === high) return false;
    const isBrainVoltage = BRAIN_KINDS.includes(kind) && unit === UNITS.voltage;
    return (
      step > (high - low) / 1000 || (kind === "trigger" && whole) || (isBrainVoltage && step > FINE_STEP)
    );
  };
  const widest = Math.max(0, ...channels.map((channel, i) => (coarse(channel, i) ? scaled[i].step : 0)));
  report(
    `EDF holds 16 bits, so these were rounded to steps of up to ${rounded(widest, 2)} (an .npz file keeps every digit)`,
    coarse,
  );
  report("Labels were cut to 16 ASCII characters", ({ name }, i) => scaled[i].fields.label !== name);
  report(
    "Units were cut to 8 ASCII characters",
    ({ unit }, i) => !Object.hasOwn(LARGER_UNITS, unit) && scaled[i].fields.unit !== unit,
  );
  report(
    "EDF has no mark for missing samples, so other programs will show them at the bottom of the range",
    (_, i) => scaled[i].missing,
  );
  report(
    "MNE takes every EDF channel for a voltage, and will not convert these to tesla",
    ({ unit }) => unit === UNITS.field || unit === UNITS.gradient,
  );
  return scaled;
}
