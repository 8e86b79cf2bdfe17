/** Names that people type into tables: of subjects, classes and levels. */
import { stripVTControlCharacters } from "node:util";
import { groupBy } from "./arrays.js";
import { warn } from "./warnings.js";

/** Soft hyphens, zero-width spaces and marks of direction, which come along when text is pasted. */
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g;
const MAX_GROUPS_SHOWN = 6;

/** One spelling for names that look the same: any spaces and control characters become one plain space, and accents are stored one way. */
export function tidyLabel(text: string): string {
  return stripVTControlCharacters(text)
    .replace(INVISIBLE, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .normalize();
}

/** The names that `keyOf` cannot tell apart, such as `"P1" and "p1"; "Rest" and "rest"`. Empty if there are none. */
export function lookalikes(names: Iterable<string>, keyOf: (name: string) => string): string {
  const groups = [...groupBy(new Set(names), keyOf).values()].filter((group) => group.length > 1);
  const shown = groups
    .slice(0, MAX_GROUPS_SHOWN)
    .map((group) => group.map((name) => JSON.stringify(name)).join(" and "));
  return [...shown, ...(groups.length > shown.length ? ["and others"] : [])].join("; ");
}

/** `what` is plural, such as `In list.csv, the subjects`. */
export function warnOfCaseTwins(what: string, names: Iterable<string>): void {
  const twins = lookalikes(names, (name) => name.toLowerCase());
  if (twins)
    warn(`${what} ${twins} differ only in case, and are kept apart. If they are one, spell them alike.`);
}
