/** Turns what a file says, and the options for what it does not, into a recording in our units. */
import { range } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import { electrodeName } from "../signal/electrodes.js";
import { BRAIN_KINDS, type ChannelInfo, type ChannelKind } from "../signal/recording.js";
import type { RecordingSource, SampleRange } from "../signal/source.js";
import { withEventFile } from "./event-files.js";
import { inferKind, isChestLead } from "./kinds.js";
import { checkLimit, damaged, LIMITS } from "./limits.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "./stored.js";
import { ARBITRARY_UNIT, isArbitraryUnit, isBlankUnit, unitConversion } from "./units.js";
import { counted, listed, quoted, rounded } from "./wording.js";

/** A stored channel with its name, its place in the file, and its kind as far as the file tells. */
interface Candidate extends StoredChannel {
  index: number;
  name: string;
  unit: string;
}

export interface Interpretation {
  source: RecordingSource;
  /** What must still be asked of the user before the samples mean anything. */
  question?: string;
}

export function checkReadOptions({ rateHz, unit, forceUnit, channels }: ReadOptions): void {
  if (rateHz !== undefined && !(rateHz > 0 && rateHz <= LIMITS.rateHz)) {
    throw new UsageError(
      `--rate is ${rateHz}. Give the samples per second, above 0 and up to ${LIMITS.rateHz}.`,
    );
  }
  if (unit !== undefined && forceUnit !== undefined)
    throw new UsageError("--force-unit does all that --unit does. Give only one of them.");
  const given = unit ?? forceUnit;
  if (given !== undefined && !unitConversion(given) && !isArbitraryUnit(given)) {
    throw new UsageError(
      `There is no unit ${quoted(given)}. Choose one of: uV, mV, V, nV, fT, pT, T, fT/cm, T/m, a.u.`,
    );
  }
  if (channels?.length === 0 || channels?.some((name) => name.trim() === "")) {
    throw new UsageError("--channels has an empty name. Give names such as Fp1,Fp2,Cz.");
  }
}

/** The indices of the wanted channels. A name that is asked for twice takes the next channel of that name. */
function pick(file: string, names: string[], wanted: string[]): number[] {
  const taken = new Set<number>();
  for (const name of wanted) {
    const electrode = electrodeName(name);
    const tests = [
      (label: string): boolean => label === name,
      (label: string): boolean => label.toLowerCase() === name.toLowerCase(),
      (label: string): boolean => Boolean(electrode) && electrodeName(label) === electrode,
    ];
    const matches = tests.map((test) => range(names.length).filter((i) => test(names[i])));
    const found = matches.find((indices) => indices.length > 0) ?? [];
    const labels = [...new Set(found.map((i) => names[i]))];
    if (labels.length === 0) {
      throw new InputError(`${file} has no channel ${quoted(name)}. Choose from: ${listed(names, 24)}.`);
    }
    if (labels.length > 1) {
      throw new InputError(`In ${file}, ${quoted(name)} could mean ${listed(labels)}. Give the whole label.`);
    }
    const index = found.find((i) => !taken.has(i));
    if (index === undefined)
      throw new UsageError(`--channels names ${quoted(labels[0])} twice. Name it once.`);
    taken.add(index);
  }
  return [...taken];
}

function nameChannels(file: string, channels: StoredChannel[], wanted: string[] | undefined): Candidate[] {
  const given = channels.some(({ name }) => name) ? undefined : wanted;
  if (given && given.length !== channels.length) {
    throw new InputError(
      `${file} has ${counted(channels.length, "unnamed channel")}, but --channels gives ${counted(given.length, "name")}. Give one for each.`,
    );
  }
  const labels = given ?? channels.map(({ name }) => name);
  return channels.map((channel, index) => {
    const [name, unit] = [given?.[index] ?? (channel.name || String(index)), channel.unit ?? ""];
    const kind =
      channel.kind ?? (isChestLead(name, labels) ? "ecg" : inferKind(name, unit, channel.transducer));
    return { ...channel, index, name, unit: isBlankUnit(unit) ? "" : unit, kind };
  });
}

/** Whether a channel's values mean nothing until its unit is known. */
function needsUnit({ kind, unit }: { kind?: ChannelKind; unit: string }): boolean {
  return (kind === "eeg" || kind === "mag" || kind === "grad") && !unitConversion(unit);
}

/**
 * Beside brain channels in a known unit, a channel of unknown name and unit is auxiliary, and so is one in a unit
 * such as µS. In a file without any, those channels are the signal, and their unit has to be asked for.
 * Where the user gives a unit, they are signal too.
 */
function settleKinds(
  channels: Candidate[],
  stored: StoredChannel[],
  unitGiven: boolean,
  notes: string[],
): Candidate[] {
  const calibrated = channels.some(
    ({ kind, unit }) => kind && BRAIN_KINDS.includes(kind) && unitConversion(unit),
  );
  const demoted: string[] = [];
  const settled = channels.map((channel): Candidate => {
    if (stored[channel.index].kind) return channel;
    if (!calibrated || (unitGiven && !hasOtherQuantity(channel)))
      return { ...channel, kind: channel.kind ?? (hasOtherQuantity(channel) ? "misc" : "eeg") };
    if (channel.kind && !(needsUnit(channel) && channel.unit)) return channel;
    if (channel.kind) demoted.push(channel.name);
    return { ...channel, kind: "misc" };
  });
  if (demoted.length > 0)
    notes.push(
      `Not counted as EEG, since the unit is no voltage: ${listed(demoted)}. If it is one, give --unit.`,
    );
  return settled;
}

/** Whether the unit names some other quantity, rather than nothing or raw converter counts. */
function hasOtherQuantity({ unit }: Candidate): boolean {
  return unit !== "" && !isArbitraryUnit(unit) && !/^(?:counts?|ad[cu]|lsb|bits?|raw|.{1,2}v)$/i.test(unit);
}

function takesUnit(channel: Candidate, unit: string): boolean {
  const isBare = channel.unit === "" && ["parcel", "eog", "ecg", "emg"].includes(channel.kind!);
  return needsUnit(channel) || (isBare && inferKind("", unit) === "eeg");
}

/** The brain channels, or else all but the triggers. */
function mainChannels(channels: Candidate[]): Candidate[] {
  const brain = channels.filter(({ kind }) => BRAIN_KINDS.includes(kind!));
  return brain.length > 0 ? brain : channels.filter(({ kind }) => kind !== "trigger");
}

/** Refuses a unit that contradicts the file and that no channel lacks. */
function checkUnitIsWanted(file: string, channels: Candidate[], unit: string, notes: string[]): void {
  const stated = mainChannels(channels).filter((channel) => channel.unit && !takesUnit(channel, unit));
  const agrees = (channel: Candidate): boolean =>
    JSON.stringify(unitConversion(channel.unit)) === JSON.stringify(unitConversion(unit));
  if (stated.length === 0 || stated.some(agrees)) return;
  const takers = channels.filter((channel) => takesUnit(channel, unit)).map(({ name }) => name);
  if (takers.length === 0) {
    throw new InputError(
      `${file} says that its unit is ${quoted(stated[0].unit)}, not ${quoted(unit)}. Leave out --unit, which is for files that do not say, or overrule the file with --force-unit ${unit}.`,
    );
  }
  notes.push(`Took ${quoted(unit)} as the unit of ${listed(takers)}. The other channels keep their own.`);
}

/**
 * Replaces the unit of the brain channels that measure what `unit` does, and of other channels that state the same
 * unit as those. If none does, the header has the quantity wrong too, and all brain channels change their kind.
 */
function overruleUnit(channels: Candidate[], unit: string, notes: string[]): Candidate[] {
  const quantity = unitConversion(unit)?.unit;
  const main = mainChannels(channels).filter((channel) => channel.unit !== "");
  const alike = main.filter((channel) => quantity && unitConversion(channel.unit)?.unit === quantity);
  const stated = new Set((alike.length > 0 ? alike : main).map((channel) => channel.unit));
  const wrong = new Set(
    alike.length > 0 ? channels.filter((each) => each.kind !== "trigger" && stated.has(each.unit)) : main,
  );
  stated.delete(unit);
  if (stated.size > 0)
    notes.push(`Took ${quoted(unit)} as the unit, where the file says ${listed([...stated])}.`);
  return channels.map((channel) => {
    if (!wrong.has(channel)) return channel;
    if (alike.length > 0 || !BRAIN_KINDS.includes(channel.kind!)) return { ...channel, unit };
    return { ...channel, unit: quantity ? unit : ARBITRARY_UNIT, kind: inferKind("", unit) ?? "parcel" };
  });
}

/** Gives `unit` to the channels that lack one. */
function applyUnit(channels: Candidate[], stored: StoredChannel[], unit: string): Candidate[] {
  return channels.map((channel) => {
    if (!takesUnit(channel, unit)) return channel;
    if (!unitConversion(unit)) return { ...channel, kind: "parcel", unit: ARBITRARY_UNIT };
    const inferred = needsUnit(channel) && !stored[channel.index].kind;
    return { ...channel, unit, kind: inferred ? inferKind("", unit) : channel.kind };
  });
}

function applyRate(file: string, channels: Candidate[], rateHz: number): Candidate[] {
  const stated = channels.flatMap((channel) => channel.rateHz ?? []);
  if (stated.length > 0 && !stated.some((other) => Math.abs(other / rateHz - 1) < 1e-4)) {
    throw new InputError(
      `${file} says that its rate is ${rounded(stated[0])} Hz, not ${rateHz}. Leave out --rate, which is for files that do not say.`,
    );
  }
  return channels.map((channel) => ({ ...channel, rateHz: channel.rateHz ?? rateHz }));
}

function openQuestion(file: string, channels: ChannelInfo[]): string | undefined {
  const unitless = channels.filter(needsUnit);
  const missing: [string, string][] = [];
  if (channels.some(({ rateHz }) => Number.isNaN(rateHz)))
    missing.push(["its sampling rate", "--rate (in Hz)"]);
  if (unitless.length > 0) {
    const which = unitless.length < channels.length ? ` of ${listed(unitless.map(({ name }) => name))}` : "";
    const found = unitless[0].unit && ` (${quoted(unitless[0].unit)} is not one that we know)`;
    missing.push([`the unit${which || " of its values"}${found}`, "--unit (such as uV, mV, V or T)"]);
  }
  if (missing.length === 0) return undefined;
  const [what, how] = [missing.map(([subject]) => subject), missing.map(([, option]) => option)];
  return `${file} does not say ${what.join(" or ")}. Give ${how.join(" and ")}.`;
}

function checkStored(file: string, { channels, annotations = [] }: StoredRecording): void {
  checkLimit(file, "channels", channels.length);
  checkLimit(file, "annotations", annotations.length);
  for (const { rateHz = 1 } of channels) {
    if (!(rateHz >= 1 / LIMITS.rateHz)) throw damaged(file, `it states a sampling rate of ${rateHz} Hz`);
    checkLimit(file, "rateHz", rateHz);
  }
}

function checkRanges(channels: ChannelInfo[], ranges: readonly SampleRange[]): void {
  for (const { channel, start, stop } of ranges) {
    const whole = Number.isInteger(start) && Number.isInteger(stop);
    if (whole && start >= 0 && start <= stop && stop <= channels[channel]?.samples) continue;
    throw new RangeError(`The recording has no samples ${start} to ${stop} in channel ${channel}.`);
  }
}

/** The channel in our units, and the factor that takes its samples there. Trigger codes are never scaled. */
function convert({ name, kind, unit, rateHz = NaN, samples }: Candidate): {
  info: ChannelInfo;
  factor: number;
} {
  const ours = kind === "trigger" ? { unit: "", factor: 1 } : (unitConversion(unit) ?? { unit, factor: 1 });
  return { info: { name, kind: kind!, unit: ours.unit, rateHz, samples }, factor: ours.factor };
}

/** Into a new array, because a reader may hand out views of its own memory. */
function scaled(samples: Float32Array, factor: number): Float32Array {
  if (factor === 1) return samples;
  const result = new Float32Array(samples.length);
  for (let i = 0; i < samples.length; i++) result[i] = samples[i] * factor;
  return result;
}

/** An unknown rate is NaN in the header, and comes with a `question`. */
export function interpret(file: string, stored: StoredRecording, options: ReadOptions): Interpretation {
  checkStored(file, stored);
  const { read, firstSample, annotations = [], gaps = [], notes: storedNotes = [], ...rest } = stored;
  const notes = [...storedNotes];
  const unit = options.unit ?? options.forceUnit;
  const named = nameChannels(file, stored.channels, options.channels);
  let chosen = settleKinds(named, stored.channels, unit !== undefined, notes);
  if (options.channels) {
    const all = chosen;
    const names = all.map(({ name }) => name);
    chosen = pick(file, names, options.channels).map((index) => all[index]);
  }
  if (options.forceUnit !== undefined) chosen = overruleUnit(chosen, options.forceUnit, notes);
  else if (unit !== undefined) checkUnitIsWanted(file, chosen, unit, notes);
  if (unit !== undefined) chosen = applyUnit(chosen, stored.channels, unit);
  if (options.rateHz !== undefined) chosen = applyRate(file, chosen, options.rateHz);
  const converted = chosen.map(convert);
  const channels = converted.map(({ info }) => info);
  const source: RecordingSource = {
    header: withEventFile(file, { ...rest, channels, annotations, gaps, notes }, firstSample),
    read(ranges) {
      checkRanges(channels, ranges);
      const data = read(ranges.map((wanted) => ({ ...wanted, channel: chosen[wanted.channel].index })));
      return data.map((samples, i) => scaled(samples, converted[ranges[i].channel].factor));
    },
  };
  return { source, question: openQuestion(file, channels) };
}
