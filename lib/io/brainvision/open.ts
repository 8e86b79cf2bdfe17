/** Reads BrainVision recordings: a header, a data file and a marker file. */
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { fileBytes } from "../bytes.js";
import { inferKind, shaftContacts } from "../kinds.js";
import { checkLimit } from "../limits.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "../stored.js";
import { baseName, extensionOf, fileBeside, findCompanion, missingCompanion, stemOf } from "../companions.js";
import { counted, listed, quoted } from "../wording.js";
import { asciiSamples } from "./ascii.js";
import { binarySamples, type Samples } from "./binary.js";
import { readBrainVisionHeader, type BrainVisionHeader, type HeaderChannel } from "./header.js";
import { readMarkers, timelineOf, type Marker } from "./markers.js";

/** `$b` stands for the header's own name. */
function expand(file: string, name: string): string {
  return name.replace(/^"(.*)"$/, "$1").replaceAll("$b", () => stemOf(file));
}

function locate(file: string, stated: string, notes: string[]): string | undefined {
  return findCompanion(file, { stated, renamed: stemOf(file) + path.extname(baseName(stated)) }, notes);
}

function openSamples(file: string, dataFile: string, header: BrainVisionHeader, notes: string[]): Samples {
  const [bytes, { storage, dataPoints }] = [fileBytes(dataFile), header];
  // The data of an .ahdr header have one more channel than it describes.
  const hiddenChannels = extensionOf(file) === ".ahdr" ? 1 : 0;
  const data =
    "type" in storage
      ? binarySamples(bytes, header, { ...storage, hiddenChannels }, notes)
      : asciiSamples(bytes, header, storage, notes);
  if (dataPoints > 0 && dataPoints !== data.samples)
    notes.push(
      `The header counts ${counted(dataPoints, "sample")}; read the ${data.samples} that the data file holds.`,
    );
  return data;
}

function openMarkers(
  file: string,
  { markerFile }: BrainVisionHeader,
  dataFiles: string[],
  notes: string[],
): Marker[] {
  if (markerFile === undefined) {
    const unnamed = fileBeside(file, `${stemOf(file)}.vmrk`);
    if (unnamed)
      notes.push(`Read ${quoted(path.basename(unnamed))}, though the header names no marker file.`);
    return unnamed ? readMarkers(unnamed, dataFiles, notes) : [];
  }
  const stated = expand(file, markerFile);
  const found = locate(file, stated, notes);
  if (found) return readMarkers(found, dataFiles, notes);
  notes.push(`The marker file ${quoted(baseName(stated))} is missing, so events and pauses are unknown.`);
  return [];
}

/** A channel without a place on the head is auxiliary, unless its name says what it is. */
function storedChannels(
  channels: HeaderChannel[],
  shared: Pick<StoredChannel, "rateHz" | "samples">,
  notes: string[],
): StoredChannel[] {
  const contacts = shaftContacts(channels.map(({ name = "" }) => name));
  const auxiliary = ({ name = "", unit = "", unplaced }: HeaderChannel): boolean =>
    unplaced && !contacts.has(name) && !inferKind(name, "") && inferKind(name, unit) === "eeg";
  const names = channels.filter(auxiliary).map(({ name = "" }) => name);
  if (names.length > 0)
    notes.push(`Not counted as EEG, having neither coordinates nor an electrode's name: ${listed(names)}.`);
  return channels.map((channel) => ({
    name: channel.name,
    unit: channel.unit,
    kind: auxiliary(channel) ? "misc" : undefined,
    ...shared,
  }));
}

export function openBrainVision(file: string, options: ReadOptions): StoredRecording {
  const header = readBrainVisionHeader(file);
  const { epochs, rateHz = options.rateHz } = header;
  if (rateHz === undefined)
    throw new InputError(`${file} does not say its sampling rate. Give --rate (in Hz).`);
  const notes: string[] = [];
  const stated = expand(file, header.dataFile ?? "$b.eeg");
  const dataFile = locate(file, stated, notes);
  if (!dataFile) throw missingCompanion(file, stated);
  const { samples, read } = openSamples(file, dataFile, header, notes);
  if (epochs?.points) checkLimit(file, "annotations", Math.floor(samples / epochs.points));
  const markers = openMarkers(file, header, [stated, dataFile], notes);
  return {
    channels: storedChannels(header.channels, { rateHz, samples }, notes),
    ...timelineOf(markers, { samples, rateHz, epochs }, notes),
    notes,
    read,
  };
}
