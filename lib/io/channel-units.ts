/** Settles each channel's kind and unit from what the file states and the user gives. */
import { InputError } from "../base/errors.js";
import { BRAIN_KINDS, type ChannelKind } from "../signal/recording.js";
import { inferKind } from "./kinds.js";
import type { StoredChannel } from "./stored.js";
import { ARBITRARY_UNIT, isArbitraryUnit, unitConversion } from "./units.js";
import { listed, quoted } from "./wording.js";

/** A stored channel with its name, its place in the file, and its kind as far as the file tells. */
export interface Candidate extends StoredChannel {
  index: number;
  name: string;
  unit: string;
}

/** Whether a channel's values mean nothing until its unit is known. */
export function needsUnit({ kind, unit }: { kind?: ChannelKind; unit: string }): boolean {
  return (kind === "eeg" || kind === "mag" || kind === "grad") && !unitConversion(unit);
}

/**
 * Beside brain channels in a known unit, a channel of unknown name and unit is auxiliary, and so is one in a unit
 * such as µS. In a file without any, those channels are the signal, and their unit has to be asked for.
 * Where the user gives a unit, they are signal too.
 */
export function settleKinds(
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
export function checkUnitIsWanted(file: string, channels: Candidate[], unit: string, notes: string[]): void {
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
export function overruleUnit(channels: Candidate[], unit: string, notes: string[]): Candidate[] {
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
export function applyUnit(channels: Candidate[], stored: StoredChannel[], unit: string): Candidate[] {
  return channels.map((channel) => {
    if (!takesUnit(channel, unit)) return channel;
    if (!unitConversion(unit)) return { ...channel, kind: "parcel", unit: ARBITRARY_UNIT };
    const inferred = needsUnit(channel) && !stored[channel.index].kind;
    return { ...channel, unit, kind: inferred ? inferKind("", unit) : channel.kind };
  });
}
