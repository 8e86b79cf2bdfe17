/** Turns what a file says, and the options for what it does not, into a recording in our units. */
import { range } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import { electrodeName } from "../signal/electrodes.js";
import { withEvents } from "../signal/events.js";
import { type ChannelInfo, type RecordingHeader } from "../signal/recording.js";
import type { RecordingSource, SampleRange } from "../signal/source.js";
import { triggerEvents } from "../signal/triggers.js";
import {
  applyUnit,
  checkUnitIsWanted,
  needsUnit,
  overruleUnit,
  settleKinds,
  type Candidate,
} from "./channel-units.js";
import { eventFilesOf, isEventTable, withEventFiles } from "./event-files.js";
import { inferKind, isChestLead, shaftContacts } from "./kinds.js";
import { withLabelChannels } from "./label-channels.js";
import { checkLimit, damaged, LIMITS } from "./limits.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "./stored.js";
import { isArbitraryUnit, isBlankUnit, unitConversion, type UnitConversion } from "./units.js";
import { counted, listed, quoted, rounded } from "./wording.js";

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

function givenNames(
  file: string,
  channels: StoredChannel[],
  wanted: string[] | undefined,
): string[] | undefined {
  const given = channels.some(({ name }) => name) ? undefined : wanted;
  if (given && given.length !== channels.length) {
    throw new InputError(
      `${file} has ${counted(channels.length, "unnamed channel")}, but --channels gives ${counted(given.length, "name")}. Give one for each.`,
    );
  }
  return given;
}

/** The index of the channel that `--label-column` names, or -1 if there is none and the option has another use. */
function labelChannel(file: string, labels: string[], name: string | undefined): number {
  if (name === undefined) return -1;
  const index = labels.findIndex((label) => label.toLowerCase() === name.toLowerCase());
  if (index >= 0 || eventFilesOf(file).some(isEventTable)) return index;
  throw new InputError(
    `${file} has no column ${quoted(name)}, and no table of events beside it. Choose --label-column among: ${listed(labels, 24)}.`,
  );
}

function withKinds(channels: StoredChannel[], labels: string[]): Candidate[] {
  const contacts = shaftContacts(labels);
  return channels.map((channel, index) => {
    const name = labels[index];
    const unit = channel.unit ?? "";
    const misleads = contacts.has(name) && inferKind(name, "") !== "eeg";
    const inferred = inferKind(misleads ? "" : name, unit, channel.transducer);
    const kind = channel.kind ?? (isChestLead(name, labels) ? "ecg" : inferred);
    return { ...channel, index, name, unit: isBlankUnit(unit) ? "" : unit, kind };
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

/** What takes a channel to our units. Trigger codes are never scaled. */
function conversionOf({ kind, unit }: Candidate): UnitConversion {
  return kind === "trigger" ? { unit: "", factor: 1 } : (unitConversion(unit) ?? { unit, factor: 1 });
}

function infoOf(channel: Candidate): ChannelInfo {
  const { name, kind, rateHz = NaN, samples } = channel;
  return { name, kind: kind!, unit: conversionOf(channel).unit, rateHz, samples };
}

/** Into a new array, because a reader may hand out views of its own memory. */
function scaled(samples: Float32Array, factor: number): Float32Array {
  if (factor === 1) return samples;
  const result = new Float32Array(samples.length);
  for (let i = 0; i < samples.length; i++) result[i] = samples[i] * factor;
  return result;
}

function sourceOf(
  header: RecordingHeader,
  channels: Candidate[],
  read: StoredRecording["read"],
): RecordingSource {
  const factors = channels.map((channel) => conversionOf(channel).factor);
  return {
    header,
    read(ranges) {
      checkRanges(header.channels, ranges);
      const data = read(ranges.map((wanted) => ({ ...wanted, channel: channels[wanted.channel].index })));
      return data.map((samples, i) => scaled(samples, factors[ranges[i].channel]));
    },
  };
}

/** An unknown rate is NaN in the header, and comes with a `question`. */
export function interpret(file: string, stored: StoredRecording, options: ReadOptions): Interpretation {
  checkStored(file, stored);
  const {
    read,
    firstSample,
    hasLabelColumn,
    annotations = [],
    gaps = [],
    notes: storedNotes = [],
    ...rest
  } = stored;
  const notes = [...storedNotes];
  const unit = options.unit ?? options.forceUnit;
  const labels =
    givenNames(file, stored.channels, options.channels) ??
    stored.channels.map(({ name }, i) => name || String(i));
  const labelColumn = hasLabelColumn ? undefined : options.labelColumn;
  const labelled = labelChannel(file, labels, labelColumn);
  const stated = stored.channels.map((channel, i): StoredChannel =>
    i === labelled ? { ...channel, kind: "trigger" } : channel,
  );
  const described = withLabelChannels({ ...stored, channels: stated }, labels, notes);
  let chosen = settleKinds(withKinds(described, labels), described, unit !== undefined, notes);
  const all = chosen;
  const picked =
    options.channels &&
    pick(
      file,
      all.map(({ name }) => name),
      options.channels,
    );
  if (picked) chosen = picked.map((index) => all[index]);
  if (options.forceUnit !== undefined) chosen = overruleUnit(chosen, options.forceUnit, notes);
  else if (unit !== undefined) checkUnitIsWanted(file, chosen, unit, notes);
  if (unit !== undefined) chosen = applyUnit(chosen, described, unit);
  if (options.rateHz !== undefined) chosen = applyRate(file, chosen, options.rateHz);
  const header = withEventFiles(
    file,
    { ...rest, channels: chosen.map(infoOf), annotations, gaps, notes },
    { firstSample, labelColumn: labelled < 0 ? labelColumn : undefined },
  );
  const source = sourceOf(header, chosen, read);
  const question = openQuestion(file, header.channels);
  if (!picked || !stored.channels.some(({ name }) => name)) return { source, question };

  const others = all.filter(({ index }) => !picked.includes(index));
  const triggers = all
    .filter(({ kind }) => kind === "trigger")
    .map((channel) => ({ ...channel, rateHz: channel.rateHz ?? options.rateHz }));
  const losesEvents = others.some(({ kind }) => kind === "trigger");
  const events = losesEvents
    ? triggerEvents(sourceOf({ ...header, channels: triggers.map(infoOf) }, triggers, read))
    : [];
  const leftOut = [
    ...(header.leftOut ?? []),
    ...others.map(({ name }) => ({ name, reason: "not named in --channels" })),
  ];
  const accounted = {
    ...withEvents(header, events),
    pickedByName: true,
    ...(leftOut.length > 0 && { leftOut }),
  };
  return { source: { ...source, header: accounted }, question };
}
