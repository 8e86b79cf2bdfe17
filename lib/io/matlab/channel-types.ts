import type { ChannelKind } from "../../signal/recording.js";
import { inferKind } from "../kinds.js";

/** Axial gradiometers measure a field, in tesla, and so count as magnetometers. */
const SENSOR_TYPES: [ChannelKind, RegExp][] = [
  ["misc", /^(?:megref|ref_?(?:meg|mag|grad|planar)|headloc|adc|clock)/i],
  ["grad", /^(?:meg_?planar|meggradplanar|grad$)/i],
  ["mag", /^(?:meg|mag$)/i],
];

/**
 * A channel's kind from its label and the type that FieldTrip or EEGLAB gives it. Both call a channel EEG when
 * they know no better, so a label such as `VEOG` or `Status` outranks that type.
 */
export function kindOfType(label: string, type: string): ChannelKind | undefined {
  if (/^(?:[si]eeg|ecog|dbs|lfp)$/i.test(type)) return "eeg";
  const typed = SENSOR_TYPES.find(([, pattern]) => pattern.test(type))?.[0] ?? inferKind(type, "");
  return typed === "eeg" ? (inferKind(label, "") ?? typed) : typed;
}
