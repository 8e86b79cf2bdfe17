/** Parsers for the values of options. */
import { InvalidArgumentError } from "commander";

export function positiveNumber(text: string): number {
  const number = Number(text);
  if (Number.isFinite(number) && number > 0) return number;
  throw new InvalidArgumentError("Give a number above 0.");
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number.");
}

export function nameList(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (!names.includes("")) return names;
  throw new InvalidArgumentError("Give names with commas between them.");
}

export function positiveNumbers(text: string): number[] {
  return text.split(",").map(positiveNumber);
}

/** Adds one `key=value` to those before it. */
export function assignment(text: string, before: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write it as key=value, such as steps=2000.");
  return { ...before, [text.slice(0, at)]: text.slice(at + 1) };
}

/** JSON if it is that, `null` for "none", a list if it has commas, and otherwise the text itself. */
export function settingValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    if (text === "none") return null;
    if (text.includes(",")) return text.split(",").map(settingValue);
    return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
  }
}
