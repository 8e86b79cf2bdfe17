/** Tells what a channel measures from its label, transducer and unit, for formats that do not say. */
import { UNITS, type ChannelKind } from "../signal/recording.js";
import { unitConversion } from "./units.js";

/** Matches any of the space-separated patterns as a whole word of a label. */
function anyWord(patterns: string): RegExp {
  return new RegExp(`(?:^| )(?:${patterns.trim().split(/\s+/).join("|")})(?: |$)`);
}

/** The first match decides, so `EEG EKG1-REF` is an ECG. */
const KIND_WORDS: [ChannelKind, RegExp][] = [
  [
    "trigger",
    anyWord("status trig(?:ger)?s? trg sti stim(?:ulus)? markers? mark mkr events? ttl uppt digital sync"),
  ],
  ["ecg", anyWord("e[ck]g[a-z]* electrocardiogram mlii?i?")],
  ["eog", anyWord("[hvlri]?eog[a-z]* [hv]eo[lru]? loc roc eyes? electrooculogram")],
  [
    "emg",
    anyWord(
      "[a-z]?emg[a-z]* [lrc]?chin[lrcz]? masseter submental mentalis legs? tibial(?:is)? [lr]leg electromyogram",
    ),
  ],
  [
    "misc",
    anyWord(`resp[a-z]* breath[a-z]* (?:air)?flow nasal thor(?:ax|acic)? chest abd(?:o|omen|ominal)? effort
      snor(?:e|ing) cannula therm(?:istor|ocouple)? ptaf cpap s[ap]o osat oxstat etco pleth? ppg pulse hr heart ibi abp bp
      temp(?:erature)? gsr eda ergo erg light sound mic audio photic photo(?:diode)? position pos body
      count(?:er)? index packet sample time(?:stamps?)? battery batt? interpolated validation impedances? quality cq hsi
      acc(?:el(?:erometer)?)?[xyz]? gyro(?:scope)?[xyz]? magnetometer[xyz]? motion
      aux(?:iliary)? analog misc dc bursts suppr vns unused dummy`),
  ],
];

/** Lower-case words, with digits and camel case splitting them: `RightAUX1` gives `right aux`. */
function wordsOf(text: string): string {
  return text
    .replace(/([a-z]{3})([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z]+/g, " ");
}

/** An electrode of the 10-20 system or its extensions, or a derivation that begins with one. */
const ELECTRODE = /^(?:fp|af|fc|ft|cp|tp|po|[fctpoi])(?:z|10|[1-9])h?(?![a-z0-9])|^[am][12](?![a-z0-9])/i;

function kindOfLabel(label: string): ChannelKind | undefined {
  const words = wordsOf(label);
  const named = KIND_WORDS.find(([, pattern]) => pattern.test(words));
  if (named) return named[0];
  // Limb leads, as a whole label only: in `Fp1-AVR`, the same letters mean the average reference.
  if (/^(?:I{1,3}|aV[RLF])$/i.test(label)) return "ecg";
  // The eye electrodes of the AASM sleep montage. A bare E1 is an electrode of an EGI net.
  if (/^E[12][-:][MA][12]$/i.test(label)) return "eog";
  // Nihon Kohden calls every input outside its 10-20 set polygraphic, further scalp electrodes included.
  if (/^POL\b/i.test(label)) return ELECTRODE.test(label.slice(3).trim()) ? "eeg" : "misc";
  if (/^[-.\s]+\d*$/.test(label) && /^[-.]/.test(label)) return "misc";
  return /^eeg/i.test(label) || ELECTRODE.test(label) ? "eeg" : undefined;
}

/** Transducers are described in prose, in which only these words are telling. */
function kindOfTransducer(transducer: string): ChannelKind | undefined {
  const found = /\b(eeg|ecg|ekg|eog|emg|trigger)s?\b/i.exec(transducer)?.[1].toLowerCase();
  if (found) return found === "ekg" ? "ecg" : (found as ChannelKind);
  return /thermistor|thermocouple|oximet|piezo|belt|accelerom|pressure/i.test(transducer)
    ? "misc"
    : undefined;
}

/**
 * A voltage of unknown name counts as EEG. The result is `undefined` when nothing is known: the name tells
 * nothing, and the unit is neither a voltage nor a magnetic field.
 */
export function inferKind(label: string, unit: string, transducer = ""): ChannelKind | undefined {
  const ours = unitConversion(unit)?.unit;
  const named = kindOfLabel(label) ?? kindOfTransducer(transducer);
  if (named !== undefined && named !== "eeg") return named;
  if (ours === UNITS.field) return "mag";
  if (ours === UNITS.gradient) return "grad";
  return ours === UNITS.voltage ? "eeg" : named;
}

/** `V1` to `V6` also name depth electrodes and R's columns, so they are chest leads only beside the limb lead II. */
export function isChestLead(label: string, labels: readonly (string | undefined)[]): boolean {
  return /^V[1-6]$/i.test(label) && labels.some((other) => other?.toUpperCase() === "II");
}
