import { InputError } from "./errors.js";

/** What a spreadsheet would evaluate. The guarding apostrophe is guarded too, so that reading can undo it. */
const NEEDS_GUARD = /^(\s*[=+\-@]|['\t\r\n])/;

/**
 * One cell of a CSV file. Text is always quoted and nothing else is, which keeps the subject "007" apart from the
 * number 7. Null is NA, which pandas and R read as missing, and an absent value is empty. `column` is for the error message.
 */
export function csvCell(value: unknown, column: string): string {
  if (value === undefined) return "";
  if (value === null) return "NA";
  if (typeof value === "string")
    return `"${NEEDS_GUARD.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
  if (typeof value === "number" || typeof value === "boolean")
    return Object.is(value, -0) ? "-0" : String(value);
  throw new InputError(`The column "${column}" holds a nested value. Use text, numbers, booleans or null.`);
}
