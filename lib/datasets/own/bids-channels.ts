/** Reads a BIDS recording as its `channels.tsv` describes it. */
import { InputError } from "../../base/errors.js";
import { tidyLabel } from "../../base/labels.js";
import { warn } from "../../base/warnings.js";
import type { Interpretation } from "../../io/interpret.js";
import type { ReadOptions, StoredChannel } from "../../io/stored.js";
import { unitConversion } from "../../io/units.js";
import { listed } from "../../io/wording.js";
import { keepChannels } from "../../signal/left-out.js";
import { type ChannelKind, UNITS } from "../../signal/recording.js";
import { interpretAmended } from "../reading.js";
import { readRows, type TableRecord } from "../rows.js";

export const MARKED_BAD = "marked bad in channels.tsv";

/** Every other type, MEG reference sensors included, is miscellaneous. */
const KINDS: [RegExp, ChannelKind][] = [
  [/^(?:EEG|ECOG|SEEG|DBS)$/i, "eeg"],
  // Axial gradiometers give a field, as magnetometers do.
  [/^MEG(?:MAG|GRADAXIAL)$/i, "mag"],
  [/^MEGGRAD(?:PLANAR)?$/i, "grad"],
  [/^[HV]?EOG$/i, "eog"],
  [/^E[CK]G$/i, "ecg"],
  [/^EMG$/i, "emg"],
  [/^TRIG$/i, "trigger"],
];

/** The file's own unit comes first: it goes with the stored numbers, and converters often write another in the table. */
function amended(channel: StoredChannel, row: TableRecord | undefined): StoredChannel {
  if (!row) return channel;
  const type = row.label("type");
  const unit = unitConversion(channel.unit ?? "") ? channel.unit : row.text("units") || channel.unit;
  const kind = type ? (KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? "misc") : channel.kind;
  const planar = kind === "mag" && unitConversion(unit ?? "")?.unit === UNITS.gradient;
  return { ...channel, unit, kind: planar ? "grad" : kind };
}

/** Converters drop the spaces of names such as `MEG 0113`, and change their case. */
function looseName(name = ""): string {
  return tidyLabel(name).replaceAll(" ", "").toLowerCase();
}

/** The row of each channel. Rows that share a name go to the channels of that name in turn. */
function rowsOf(channels: StoredChannel[], rows: TableRecord[]): (TableRecord | undefined)[] {
  const unused = [...rows];
  return channels.map(({ name }) => {
    const exact = unused.findIndex((row) => row.text("name") === name);
    const index =
      exact >= 0 ? exact : unused.findIndex((row) => looseName(row.text("name")) === looseName(name));
    return index < 0 ? undefined : unused.splice(index, 1)[0];
  });
}

/** Channels take their kind from the table, and their unit if the file has none. Bad ones are left out unless named. */
export async function openBidsChannels(
  file: string,
  table: string | undefined,
  options: ReadOptions,
): Promise<Interpretation> {
  const rows = table ? readRows(table, ["name"]) : [];
  let matched: (TableRecord | undefined)[] = [];
  const amend = (channels: StoredChannel[]): StoredChannel[] => {
    matched = rowsOf(channels, rows);
    return channels.map((channel, i) => amended(channel, matched[i]));
  };
  const { source, question } = await interpretAmended(file, amend, options);
  const strays = rows.filter((row) => !matched.includes(row)).map((row) => row.text("name"));
  if (strays.length > 0)
    warn(`${table} lists ${listed(strays)}, which ${source.header.origin} lacks. Those rows had no effect.`);
  const isBad = (i: number): boolean => matched[i]?.label("status").toLowerCase() === "bad";
  const good = [...matched.keys()].filter((i) => !isBad(i));
  if (options.channels || good.length === matched.length) return { source, question };
  if (good.length === 0)
    throw new InputError(`${file} has no channel that is not marked bad. Move it out of the BIDS folder.`);
  return { source: keepChannels(source, good, () => MARKED_BAD), question };
}
