/** The channels that an imported model was trained on, from those that a recording has. */
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import { listed } from "../../io/wording.js";
import { electrodePair, matchElectrodes } from "../../signal/electrodes.js";
import { describeLeftOut } from "../../signal/left-out.js";
import { bipolarMontage, DOUBLE_BANANA } from "../../signal/montage.js";
import type { RecordingSource } from "../../signal/source.js";
import { knownChannels } from "../../tokenizers/patch/known-channels.js";
import type { TrainedModel } from "../../training/trained-model.js";

/** The last two rows of BIOT's 18. Only sleep recordings filled them, and never together with the other 16. */
export const SLEEP_PAIRS: readonly string[] = ["C3-A2", "C4-A1"];

function canDerive(source: RecordingSource, pair: string): boolean {
  try {
    bipolarMontage(source, [pair]);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** The labels that `pair` is made from: its own if the recording holds it, as in `bipolarMontage`, or else two electrodes'. */
function labelsOf(pair: string, labels: readonly string[]): string[] {
  const find = (names: readonly string[]): string[] =>
    matchElectrodes(labels, names).matched.map(({ label }) => label);
  const held = electrodePair(pair) ? find([pair]) : labels.filter((label) => label === pair);
  return held.length > 0 ? held : find(electrodePair(pair) ?? pair.split("-"));
}

function inMontage(name: string, channelNames: readonly string[], source: RecordingSource): RecordingSource {
  const labels = source.header.channels.map((channel) => channel.name);
  const hasSleepRows = String(channelNames) === String([...DOUBLE_BANANA, ...SLEEP_PAIRS]);
  const usual = hasSleepRows ? DOUBLE_BANANA : channelNames;
  const possible = channelNames.filter((pair) => pair.includes("-") && canDerive(source, pair));
  const main = possible.filter((pair) => usual.includes(pair));
  // The sleep pairs join the others only in a recording that comes in that very montage.
  const readyMade = possible.every((pair) => labelsOf(pair, labels).length === 1);
  const pairs = readyMade || main.length === 0 ? possible : main;

  const missing =
    pairs.length > 0 ? usual.filter((pair) => !pairs.includes(pair)) : matchElectrodes(labels, usual).missing;
  if (missing.length > 0) {
    warn(
      `The recording cannot give ${missing.length} of the imported ${name} model's ${usual.length} channels (${listed(missing)}), so its results may mean little.`,
    );
  }
  if (pairs.length === 0) return source;

  const used = pairs.flatMap((pair) => labelsOf(pair, labels));
  const unused = labels
    .filter((label) => !used.includes(label))
    .map((label) => ({ name: label, reason: `not in the imported ${name} model's bipolar montage` }));
  const { header, read } = bipolarMontage(source, pairs);
  if (unused.length === 0) return { header, read };
  warn(describeLeftOut(unused));
  return { header: { ...header, leftOut: [...(header.leftOut ?? []), ...unused] }, read };
}

/**
 * An imported BIOT or TFM model gets those of its bipolar pairs that can be derived, and LaBraM and NeuroRVQ the channels
 * in their tables. It warns of what is lacking or left out. A model that was trained here gets `source` itself.
 */
export function inModelChannels(model: TrainedModel, source: RecordingSource): RecordingSource {
  const { channelNames } = model.settings as { channelNames?: string[] };
  return channelNames && model.provenance.importedFrom
    ? inMontage(model.name, channelNames, source)
    : knownChannels(model, source);
}
