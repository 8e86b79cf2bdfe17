/** Tells what a channel measures from its label, transducer and unit, for formats that do not say. */
import { groupBy, range } from "../base/arrays.js";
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

/** Depth, grid, strip and deep-brain electrodes, as labels and transducers call them. */
const INTRACRANIAL = /\b(?:[si]eeg|ecog|dbs|lfp|depth|subdural|intracranial)\b/i;
/** The name of a shaft or grid and the number of a contact, such as `POL LA'3-Ref` or the pair `LA3-LA4`. */
const CONTACT = /^(?:(?:POL|EEG)[\s_]+)?([a-z][a-z\s_'’]*?)[\s_-]?(\d{1,3})(?:\s*-\s*[\w'’ ]+)?$/i;
/** Nihon Kohden's spare, bipolar and nasopharyngeal inputs, and its references. */
const SPARE_INPUT = /^(?:x|bp|pg|bn|av|sd)$/i;
/** Sensors whose short names are also those of brain regions: lateral occipital, anterior cingulate, temporal. */
const ALSO_A_REGION =
  /\b(?:loc|roc|mlii?i?|acc|temp|pos|body|hr|a?bp|ibi|mic|erg|eda|abd|thor|ppg|s[ap]o|bat|cq|hsi|vns|sti|trg|nasal)\b/g;

function kindOfLabel(label: string): ChannelKind | undefined {
  if (/^(?:[si]eeg|ecog)[\s_]+(?!e[ck]g|e[om]g)/i.test(label)) return "eeg";
  const words = wordsOf(label);
  const named = KIND_WORDS.find(([, pattern]) => pattern.test(words));
  if (named) return named[0];
  // Limb leads, as a whole label only: in `Fp1-AVR`, the same letters mean the average reference.
  if (/^(?:I{1,3}|aV[RLF])$/i.test(label)) return "ecg";
  // The eye electrodes of the AASM sleep montage. A bare E1 is an electrode of an EGI net.
  if (/^E[12][-:][MA][12]$/i.test(label)) return "eog";
  // Nihon Kohden calls every input outside its 10-20 set polygraphic, scalp electrodes and contacts included.
  if (/^POL\b/i.test(label)) {
    const shaft = CONTACT.exec(label)?.[1];
    return ELECTRODE.test(label.slice(3).trim()) ||
      (shaft && !SPARE_INPUT.test(shaft) && !/^POL$/i.test(shaft))
      ? "eeg"
      : "misc";
  }
  if (/^[-.\s]+\d*$/.test(label) && /^[-.]/.test(label)) return "misc";
  return /^eeg/i.test(label) || INTRACRANIAL.test(words) || ELECTRODE.test(label) ? "eeg" : undefined;
}

/** Whether a label is numbered as a contact is, and names no sensor but by a word that could be a region. */
export function mayBeContact(label: string): boolean {
  const shaft = CONTACT.exec(label)?.[1];
  if (!shaft || /^STI ?\d{3}$/.test(label)) return false;
  const words = wordsOf(shaft).replace(ALSO_A_REGION, "");
  return !KIND_WORDS.some(([, pattern]) => pattern.test(words));
}

/**
 * The labels that are contacts of one shaft or grid, though each alone would pass for another sensor: `LOC1` to
 * `LOC8` are no eye electrodes. It takes more numbers in a row than that sensor has.
 */
export function shaftContacts(labels: readonly string[]): Set<string> {
  const shafts = [...groupBy(labels.filter(mayBeContact), (label) => CONTACT.exec(label)![1].toLowerCase())];
  const isLong = ([shaft, own]: (typeof shafts)[number]): boolean => {
    const numbers = new Set(own.map((label) => Number(CONTACT.exec(label)![2])));
    // An accelerometer has three axes, and Nihon Kohden four bipolar inputs.
    const least = shaft === "acc" ? 4 : shaft === "bp" ? 5 : 3;
    return [...numbers].some((first) => range(least).every((i) => numbers.has(first + i)));
  };
  const long = shafts.filter(isLong);
  // In a scalp recording, X1 to X7 are spare inputs.
  const isImplanted = long.some(
    ([shaft, own]) =>
      !SPARE_INPUT.test(shaft) && !own.every((label) => ELECTRODE.test(label.replace(/^\w{3} /, ""))),
  );
  return new Set(isImplanted ? long.flatMap(([, own]) => own) : []);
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
  const isContact = INTRACRANIAL.test(transducer) && mayBeContact(label);
  const named = isContact ? "eeg" : (kindOfLabel(label) ?? kindOfTransducer(transducer));
  if (named !== undefined && named !== "eeg") return named;
  if (ours === UNITS.field) return "mag";
  if (ours === UNITS.gradient) return "grad";
  return ours === UNITS.voltage ? "eeg" : named;
}

/** `V1` to `V6` also name depth electrodes and R's columns, so they are chest leads only beside the limb lead II. */
export function isChestLead(label: string, labels: readonly (string | undefined)[]): boolean {
  return /^V[1-6]$/i.test(label) && labels.some((other) => other?.toUpperCase() === "II");
}
