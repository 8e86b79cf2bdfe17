/**
 * The kinds and units of a FieldTrip structure's channels. Only `hdr.chanunit` describes the samples. The units in
 * `grad` and `elec` belong to the sensor model: they read T/cm beside samples in T/m, and V beside samples in µV.
 */
import type { ChannelKind } from "../../signal/recording.js";
import type { ReadOptions, StoredChannel } from "../stored.js";
import { isBlankUnit, unitConversion } from "../units.js";
import { counted } from "../wording.js";
import { shaftContacts } from "../kinds.js";
import { kindOfType } from "./channel-types.js";
import { fieldsOf, textOf, textsOf, type Variables } from "./values.js";

const NEUROMAG_SENSOR = /^MEG ?\d{3}([123])$/;
const CTF_SENSOR = /^M[LRZ][CFOPT]\d\d(?:-\d+)?$/;
/** The electrodes of an MEG system's own amplifier. Others may have been appended from another file. */
const SYSTEM_ELECTRODE = /^(?:EEG|EOG|ECG|EMG|BIO) ?\d{3}(?:-\d+)?$/;

/** One list of `hdr`, `grad` or `elec` by label, since those still describe channels that were dropped. */
function byLabel(fields: Variables, name: string): Map<string, string> {
  const [labels, values] = [textsOf(fields.get("label")), textsOf(fields.get(name))];
  if (values.length !== labels.length) return new Map();
  return new Map(labels.flatMap((label, i) => (isBlankUnit(values[i]) ? [] : [[label, values[i]] as const])));
}

function kindOfSensorName(label: string): ChannelKind | undefined {
  const coil = NEUROMAG_SENSOR.exec(label)?.[1];
  if (coil) return coil === "1" ? "mag" : "grad";
  return CTF_SENSOR.test(label) ? "mag" : undefined;
}

/** The SI unit in which FieldTrip imports a channel of an MEG system. */
function importedUnit(label: string, kind: ChannelKind | undefined, system: string): string | undefined {
  if (kind === "mag") return "T";
  // The planar gradients that FieldTrip computes for other systems are per whatever length the sensor model uses.
  if (kind === "grad") return system === "neuromag" ? "T/m" : undefined;
  return system && SYSTEM_ELECTRODE.test(label) ? "V" : undefined;
}

function systemOf(labels: string[], grad: Variables): string {
  if (labels.some((label) => NEUROMAG_SENSOR.test(label))) return "neuromag";
  if (labels.some((label) => CTF_SENSOR.test(label))) return "ctf";
  return /^(?:neuromag|ctf)/.exec(textOf(grad.get("type")))?.[0] ?? "";
}

export function fieldtripChannels(
  labels: string[],
  fields: Variables,
  options: ReadOptions,
  notes: string[],
): Pick<StoredChannel, "name" | "kind" | "unit">[] {
  const [hdr, grad, elec] = ["hdr", "grad", "elec"].map((name) => fieldsOf(fields.get(name)));
  const types = new Map([elec, grad, hdr].flatMap((source) => [...byLabel(source, "chantype")]));
  const [units, system] = [byLabel(hdr, "chanunit"), systemOf(labels, grad)];
  const givenQuantity = unitConversion(options.unit ?? "")?.unit;
  const contacts = shaftContacts(labels);
  const assumed: string[] = [];
  const channels = labels.map((name) => {
    const kind = kindOfSensorName(name) ?? kindOfType(contacts.has(name) ? "" : name, types.get(name) ?? "");
    const imported = importedUnit(name, kind, system);
    if (units.has(name) || !imported) return { name, kind, unit: units.get(name) };
    if (unitConversion(imported)?.unit === givenQuantity) return { name, kind, unit: options.unit };
    assumed.push(imported);
    return { name, kind, unit: imported };
  });
  if (assumed.length > 0) {
    notes.push(
      `No unit is stated for ${counted(assumed.length, "channel")} of an MEG system. Took them to be in ${[...new Set(assumed)].join(", ")}, as FieldTrip imports them.`,
    );
  }
  return channels;
}
