/** Choosing and combining channels. A recording in memory gives one in memory, and a source gives a lazy source. */
import { InputError } from "../base/errors.js";
import { electrodePair, matchElectrodes } from "./electrodes.js";
import {
  channelInfo,
  type ChannelInfo,
  type ChannelKind,
  type Recording,
  type RecordingHeader,
} from "./recording.js";
import {
  asSource,
  likeInput,
  readInBatches,
  sourceChannels,
  type RecordingLike,
  type RecordingSource,
  type SameForm,
} from "./source.js";

/** The longitudinal "double banana" without its midline, in the order that TFM-Tokenizer uses. */
export const DOUBLE_BANANA: readonly string[] = [
  ...["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8", "F8-T8", "T8-P8", "P8-O2"],
  ...["Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F4", "F4-C4", "C4-P4", "P4-O2"],
];

const MAX_NAMES_SHOWN = 32;

function lacking({ origin = "The recording", channels }: RecordingHeader, what: string): InputError {
  const names = channels.slice(0, MAX_NAMES_SHOWN).map(({ name, kind }) => `${name} (${kind})`);
  if (channels.length > names.length) names.push(`${channels.length - names.length} more`);
  return new InputError(`${origin} has no ${what}. Choose among its channels: ${names.join(", ")}.`);
}

function indicesOfNames(header: RecordingHeader, names: readonly string[]): number[] {
  const { matched, missing } = matchElectrodes(
    header.channels.map(({ name }) => name),
    names,
  );
  if (missing.length > 0) throw lacking(header, `channel ${missing.map((name) => `"${name}"`).join(", ")}`);
  return matched.map(({ index }) => index);
}

function indicesOfKinds(header: RecordingHeader, kinds: readonly ChannelKind[]): number[] {
  const indices = header.channels.flatMap(({ kind }, index) => (kinds.includes(kind) ? [index] : []));
  if (indices.length === 0) throw lacking(header, `channel of kind ${kinds.join(" or ")}`);
  return indices;
}

/** The named channels in the order asked, under their own labels. Any spelling of an electrode finds it. */
export function pickChannels<T extends RecordingLike>(recording: T, names: readonly string[]): SameForm<T> {
  const source = asSource(recording);
  return likeInput(recording, sourceChannels(source, indicesOfNames(source.header, names)));
}

/** Those of `electrodes` that the recording has, if that is most of them. Otherwise the whole recording. */
export function preferElectrodes(recording: Recording, electrodes: readonly string[] = []): Recording {
  const { matched } = matchElectrodes(
    recording.channels.map(({ name }) => name),
    electrodes,
  );
  return 2 * matched.length > electrodes.length
    ? pickChannels(
        recording,
        matched.map(({ name }) => name),
      )
    : recording;
}

/** The channels of these kinds, in the recording's order. */
export function pickKinds<T extends RecordingLike>(recording: T, kinds: readonly ChannelKind[]): SameForm<T> {
  const source = asSource(recording);
  return likeInput(recording, sourceChannels(source, indicesOfKinds(source.header, kinds)));
}

/** A new channel: the one at index `channel`, less the mean of those at `reference` if there are any. */
interface Derivation {
  name: string;
  channel: number;
  reference: readonly number[];
}

function checkAlike(a: ChannelInfo, b: ChannelInfo): void {
  if (a.rateHz === b.rateHz && a.samples === b.samples && a.unit === b.unit) return;
  const describe = ({ name, samples, rateHz, unit }: ChannelInfo): string =>
    `"${name}" (${samples} samples at ${rateHz} Hz, in ${unit || "no unit"})`;
  throw new InputError(
    `Cannot subtract ${describe(b)} from ${describe(a)}. Preprocess them to one rate first, or leave one out.`,
  );
}

function meanOf(
  source: RecordingSource,
  channels: readonly number[],
  start: number,
  stop: number,
): Float64Array {
  const mean = new Float64Array(
    Math.max(0, Math.min(stop, source.header.channels[channels[0]].samples) - start),
  );
  readInBatches(
    source,
    channels.map((channel) => ({ channel, start, stop })),
    (samples) => {
      for (let i = 0; i < mean.length; i++) mean[i] += samples[i] / channels.length;
    },
  );
  return mean;
}

function derive(source: RecordingSource, derivations: readonly Derivation[]): RecordingSource {
  const { channels } = source.header;
  for (const { channel, reference } of derivations) {
    for (const other of reference) checkAlike(channels[channel], channels[other]);
  }
  return {
    header: {
      ...source.header,
      channels: derivations.map(({ name, channel }) => ({ ...channelInfo(channels[channel]), name })),
    },
    read(ranges) {
      // Single references come with the same read, since files interleave their channels. A mean is made once for all.
      const singles = ranges.flatMap((range) => {
        const { reference } = derivations[range.channel];
        return reference.length === 1 ? [{ ...range, channel: reference[0] }] : [];
      });
      const own = ranges.map((range) => ({ ...range, channel: derivations[range.channel].channel }));
      const fetched = source.read([...own, ...singles]);
      const means = new Map<string, Float64Array>();
      let nextSingle = own.length;
      return ranges.map(({ channel, start, stop }, i) => {
        const { reference } = derivations[channel];
        if (reference.length === 0) return fetched[i];
        const key = [start, stop, reference].join();
        if (reference.length > 1 && !means.has(key)) means.set(key, meanOf(source, reference, start, stop));
        const subtracted = means.get(key) ?? fetched[nextSingle++];
        return fetched[i].map((value, j) => value - subtracted[j]);
      });
    },
  };
}

/** Subtracts from every EEG channel the mean of all EEG channels, or of the named ones. Other kinds stay as they are. */
export function rereference<T extends RecordingLike>(
  recording: T,
  to: "average" | readonly string[],
): SameForm<T> {
  const source = asSource(recording);
  const eeg = indicesOfKinds(source.header, ["eeg"]);
  const reference = to === "average" ? eeg : indicesOfNames(source.header, to);
  const derivations = source.header.channels.map(({ name, kind }, channel) => ({
    name,
    channel,
    reference: kind === "eeg" ? reference : [],
  }));
  return likeInput(recording, derive(source, derivations));
}

/** One channel for each pair such as `Fp1-F7`, first electrode minus second. A pair that the file holds is taken as it is. */
export function bipolarMontage<T extends RecordingLike>(
  recording: T,
  pairs: readonly string[] = DOUBLE_BANANA,
): SameForm<T> {
  const source = asSource(recording);
  const labels = source.header.channels.map(({ name }) => name);
  const derivations = pairs.map((name) => {
    const electrodes = electrodePair(name) ?? name.split("-");
    // `C3-M2` is also a spelling of C3, so for such a name only the very same label is the pair.
    const held = electrodePair(name)
      ? (matchElectrodes(labels, [name]).matched.at(0)?.index ?? -1)
      : labels.indexOf(name);
    if (held >= 0) return { name, channel: held, reference: [] };
    const [first, second] = matchElectrodes(labels, electrodes).matched;
    if (electrodes.length !== 2 || !second)
      throw lacking(source.header, `pair "${name}", nor both of its electrodes`);
    return { name, channel: first.index, reference: [second.index] };
  });
  return likeInput(recording, derive(source, derivations));
}
