/** What the lines above a table say about its samples. */
import { unitConversion } from "../units.js";
import { parseNumber } from "./cells.js";

const RATE_NAME = String.raw`\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|sampling(?=:)|sfreq|srate|fs)`;
/** Emotiv lists a rate for each stream, as in `eeg_128;mot_32`. */
const RATE_VALUE = String.raw`(?:eeg_)?(\d+(?:[.,'\u00a0 ]\d+)*(?:e\+?\d+)?) ?(khz|ms\b|s\b)?`;
const RATE_SETTING = new RegExp(String.raw`${RATE_NAME}(?: ?[([]hz[)\]])?(["\t :=,;]+)${RATE_VALUE}`, "gi");

function rateIn([, before, digits, unit = ""]: RegExpMatchArray): number {
  const number = before.includes(",") && !before.endsWith('"') ? digits.split(",")[0] : digits;
  const factor = unit === "" ? 1 : /khz/i.test(unit) ? 1000 : NaN;
  return (parseNumber(number, false) || parseNumber(number, true)) * factor;
}

/** The rate in a line such as `%Sample Rate = 250 Hz`, unless another line gives another. */
export function statedRate(preamble: string): number | undefined {
  const rates = new Set([...preamble.matchAll(RATE_SETTING)].map(rateIn).filter(Boolean));
  return rates.size === 1 ? [...rates][0] : undefined;
}

/** The unit in a line such as `# unit: uV`, or nothing. */
export function statedUnit(preamble: string): string {
  const unit = /\bunits?[" ]*[:=,;\t][" ]*([^\s,;"]+)/i.exec(preamble)?.[1] ?? "";
  return unitConversion(unit) ? unit : "";
}
