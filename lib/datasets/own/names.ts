/** What the names in a user's data give away. */
import { lookalikes, warnOfCaseTwins } from "../../base/labels.js";
import { warn } from "../../base/warnings.js";
import { classesOf } from "../assemble.js";
import type { Dataset } from "../dataset.js";

/** Such as the `_run01` of Wakeman and Henson's `sub01_run01`. */
export const RUN_IN_NAME = /[-_ .]?(?<![a-z])(?:run|ses|sess|session)[-_ ]?\d+/gi;

export function withoutRun(name: string): string {
  return name.replace(RUN_IN_NAME, "").replace(/^[-_ .]+/, "");
}

/** One person under two names could land on both sides of a split, and one class under two would be scored as two. */
export function warnOfLookalikes({ origin, subjects, entries }: Dataset): void {
  warnOfCaseTwins(`In ${origin}, the subjects`, subjects);
  warnOfCaseTwins(`In ${origin}, the labels`, classesOf(entries));
  const runs = lookalikes(subjects, withoutRun);
  if (runs)
    warn(
      `In ${origin}, the subjects ${runs} look like runs of one person, yet a split may part them. Give a person one name.`,
    );
}
