/** Files that a clone by DataLad, git-annex or Git LFS lists but does not hold. */
import fs from "node:fs";
import { InputError } from "../base/errors.js";
import { readBytes, withFileErrors } from "../base/files.js";
import { warn } from "../base/warnings.js";
import { companionsOf } from "./folders.js";

const MAX_POINTER_BYTES = 1024;

/** An annexed file is a link into the annex or, where it is unlocked, a line that names its place there. */
function storeOf(file: string): "annex" | "lfs" | undefined {
  const stat = (read: typeof fs.statSync): fs.Stats | undefined =>
    withFileErrors("read", file, () => read(file, { throwIfNoEntry: false }));
  const target = stat(fs.statSync);
  if (!target)
    return stat(fs.lstatSync) && /annex[/\\]objects/.test(fs.readlinkSync(file)) ? "annex" : undefined;
  if (!target.isFile() || target.size > MAX_POINTER_BYTES) return undefined;
  const text = readBytes(file).toString("latin1");
  if (/^[./]*(?:git\/)?annex\/objects\//.test(text)) return "annex";
  return text.startsWith("version https://git-lfs.") ? "lfs" : undefined;
}

/** A sentence that says so, if the file or the one that holds its samples was never fetched. */
export function whyUnfetched(file: string): string | undefined {
  for (const part of [file, ...companionsOf(file)]) {
    const store = storeOf(part);
    if (store === "annex")
      return `${part} is an annexed file that was never fetched. Fetch it with "datalad get" or "git annex get".`;
    if (store === "lfs")
      return `${part} is a Git LFS pointer to a file that was never fetched. Run "git lfs pull".`;
  }
  return undefined;
}

/** Refuses a file that is only a stand-in for content that was never fetched. */
export function checkFetched(file: string): void {
  const reason = whyUnfetched(file);
  if (reason) throw new InputError(reason);
}

/** People fetch only the subjects that they need, so the others are left out with one warning. If all are, that is an error. */
export function fetchedAmong<T extends { file: string }>(found: readonly T[]): T[] {
  const reasons = found.map(({ file }) => whyUnfetched(file));
  const fetched = found.filter((_, i) => !reasons[i]);
  const first = reasons.find(Boolean);
  if (!first) return fetched;
  if (fetched.length === 0) throw new InputError(first);
  warn(
    `Left out ${found.length - fetched.length} of ${found.length} recordings, which were never fetched. ${first}`,
  );
  return fetched;
}
