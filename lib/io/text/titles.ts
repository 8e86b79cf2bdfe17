/** What the title of a column says: its name, its unit, and whether it is time. */
import { electrodeName } from "../../signal/electrodes.js";
import { CHANNEL_KINDS, type ChannelKind } from "../../signal/recording.js";
import { isArbitraryUnit, unitConversion } from "../units.js";

export interface Title {
  name: string;
  /** Empty if the title has none. */
  unit: string;
  /** Where the title states one, as our CSV does when the name would mislead: `Left (µV, eog)`. */
  kind?: ChannelKind;
  /** Where the file or the user says that the column holds labels. */
  isNominal?: boolean;
}

const LONGEST_TITLE = 80;
/** Seconds in each unit of time, by its spellings. */
const TIME_UNITS: [RegExp, number][] = [
  [/^(?:s|secs?|seconds?|sek(?:unden)?)$/i, 1],
  [/^(?:ms|msecs?|millis(?:ec(?:ond)?s?)?)$/i, 1e-3],
  [/^(?:[uµμΜ]s(?:ecs?)?|micros(?:ec(?:ond)?s?)?)$/i, 1e-6],
  [/^(?:ns|nanos(?:ec(?:ond)?s?)?)$/i, 1e-9],
  [/^(?:mins?|minutes?)$/i, 60],
];
const TIME_WORD = /^(?:(?:date|unix)?times?(?:stamps?)?|elapsed|zeit(?:stempel)?|temps|tiempo|tempo|tijd)$/i;
/** Words that may stand beside one of time. `reaction time` is something else. */
const TIME_QUALIFIER =
  /^(?:stamps?|date|unix|epoch|utc|lsl|local|system|device|clock|sample|rel(?:ative)?|abs(?:olute)?|in|points?|formatted|eeg)$/i;

export function secondsPerUnit(unit: string): number | undefined {
  return TIME_UNITS.find(([spelling]) => spelling.test(unit))?.[1];
}

function wordsOf(name: string): string[] {
  return name.replace(/([a-z]{2})([A-Z])/g, "$1 $2").match(/\p{L}+|\d+/gu) ?? [];
}

/** Whether a column of this name tells when each row was sampled. */
export function isTimeName(name: string): boolean {
  const words = wordsOf(name).filter((word) => !TIME_QUALIFIER.test(word));
  const isTime = (word: string): boolean =>
    TIME_WORD.test(word) || /^ts?$/i.test(word) || !!secondsPerUnit(word);
  return words.length > 0 && words.every(isTime);
}

/** Seconds in the unit of a time column, from `time (ms)` or `time_ms`. */
export function timeUnitOf({ name, unit }: Title): number | undefined {
  return [unit, ...wordsOf(name)].map(secondsPerUnit).find(Boolean);
}

/** Takes away the apostrophes with which our CSV keeps text from being run as a formula. */
export function withoutFormulaGuards(text: string): string {
  return text.replace(/(^|[;\t\n])'(?=[\s"']*[=+\-@]|')/g, "$1");
}

export function withoutBrackets(text: string): string {
  return text.replace(/^[([（'](.*)[)\]）']$/, "$1").trim();
}

/** Splits `Fp1 (uV)`, `Fp1 [mV]`, `Fp1_uV` and `Fp1 in uV`. The number in `data[0]` is no unit. */
export function parseTitle(cell: string): Title {
  const text = withoutFormulaGuards(cell)
    .replaceAll("\u00a0", " ")
    .replace(/^'([^']+)'$/, "$1");
  const bracketed = /(?:[(（](?:[^()（）]|\([^()]*\))*[)）]|\[[^[\]]*\])$/.exec(
    text.slice(-LONGEST_TITLE),
  )?.[0];
  if (bracketed && !/^.\d+.$/.test(bracketed)) {
    const [name, inside] = [text.slice(0, -bracketed.length).trim(), withoutBrackets(bracketed)];
    const kind = CHANNEL_KINDS.find((each) => `, ${inside}`.endsWith(`, ${each}`));
    return kind ? { name, unit: inside.slice(0, -`, ${kind}`.length), kind } : { name, unit: inside };
  }
  const [suffix, unit] = /(?: in | ?\/ ?|[_ ])(\S[vV]|(?<! )V|[fp]T)$/.exec(text) ?? [];
  return suffix && unitConversion(unit)
    ? { name: text.slice(0, -suffix.length), unit }
    : { name: text, unit: "" };
}

/** Whether a cell of a second header row is a unit of signal or of time. */
export function isUnit(cell: string): boolean {
  const unit = withoutBrackets(cell);
  return (
    Boolean(unitConversion(unit) ?? secondsPerUnit(unit)) ||
    isArbitraryUnit(unit) ||
    /^(?:units?|counts|adc)$/i.test(unit)
  );
}

/** Whether a title is one that only a recording would have. */
export function isTellingTitle(cell: string): boolean {
  if (cell.length > LONGEST_TITLE) return false;
  const { name, unit } = parseTitle(cell);
  const numbered = /^(?:ch(?:an(?:nel)?)?|e[ecmox]g(?: channel)?)[\W_]*\d*$/i.test(name);
  return numbered || isTimeName(name) || Boolean(electrodeName(name) ?? unitConversion(unit));
}
