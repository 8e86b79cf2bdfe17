/** Makes a recording of EEGLAB's `EEG` structure. */
import { range } from "../../base/arrays.js";
import { UNITS } from "../../signal/recording.js";
import { inferKind, shaftContacts } from "../kinds.js";
import { checkLimit } from "../limits.js";
import { kindOfType } from "../matlab/channel-types.js";
import { columnOf, scalarOf, textOf, type MatValue, type Variables } from "../matlab/values.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "../stored.js";
import { unitConversion } from "../units.js";
import { counted } from "../wording.js";
import { datasetEvents } from "./events.js";
import { datasetSamples } from "./samples.js";

/** What tells a dataset in a `.mat` from a matrix that was saved with its rate. */
export const EEGLAB_FIELDS = ["data", "srate", "nbchan", "pnts"];

interface Location {
  label: string;
  type: string;
}

/** The entries of `chanlocs` for the first channels, or none if it is unclear to which channels they belong. */
function readLocations(value: MatValue | undefined, channels: number, notes: string[]): Location[] {
  const [labels, types] = ["labels", "type"].map((name) => columnOf(value, name).map(textOf));
  const all = labels.map((label, i) => ({ label, type: types[i] }));
  // Fiducials are landmarks on the head, and have no samples.
  const locations = all.length > channels ? all.filter(({ type }) => !/^fid/i.test(type)) : all;
  const described = `Its "chanlocs" describes ${counted(locations.length, "channel")}, but it holds ${channels}`;
  if (locations.length > channels) {
    notes.push(`${described}. Ignored the labels.`);
    return [];
  }
  if (locations.length > 0 && locations.length < channels)
    notes.push(`${described}. Took them for the first ones.`);
  return locations;
}

/** MNE's name for a channel without a label. */
function numberedName(index: number): string {
  return `EEG ${String(index).padStart(3, "0")}`;
}

function describeChannels(
  locations: Location[],
  count: number,
  options: ReadOptions,
): Pick<StoredChannel, "name" | "kind" | "unit">[] {
  // Without labels, --channels may give the names instead of choosing among the numbered ones.
  const given = locations.some(({ label }) => label) ? undefined : options.channels;
  const areNames = given?.length === count && !given.every((name) => /^EEG \d{3,}$/.test(name));
  // EEGLAB works in µV, but a dataset states no unit, and scripts do save volts in it.
  const voltage = unitConversion(options.unit ?? "")?.unit === UNITS.voltage ? options.unit : UNITS.voltage;
  const names = range(count).map((i) => (areNames ? given[i] : locations[i]?.label || numberedName(i)));
  const contacts = shaftContacts(names);
  return names.map((name, i) => {
    const telling = contacts.has(name) ? "" : name;
    const kind = kindOfType(telling, locations[i]?.type ?? "") ?? inferKind(telling, UNITS.voltage)!;
    return { name, kind, unit: ["eeg", "eog", "ecg", "emg"].includes(kind) ? voltage : undefined };
  });
}

/** `fields` are those of the structure, and `variables` those of the file that holds it. */
export function eeglabRecording(
  file: string,
  fields: Variables,
  variables: Variables,
  options: ReadOptions,
): StoredRecording {
  const notes: string[] = [];
  const found = datasetSamples(file, fields, variables, notes);
  checkLimit(file, "channels", found.channels);
  const locations = readLocations(fields.get("chanlocs"), found.channels, notes);
  const rateHz = scalarOf(fields.get("srate"));
  const clockHz = rateHz ?? options.rateHz;
  return {
    channels: describeChannels(locations, found.channels, options).map((channel) => {
      return { ...channel, rateHz, samples: found.samples };
    }),
    ...(clockHz ? datasetEvents(file, fields.get("event"), { ...found, rateHz: clockHz }, notes) : {}),
    notes,
    read: found.read,
  };
}
