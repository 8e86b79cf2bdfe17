/** What a download does to the files in the dataset's folder. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { readBytes, withFileErrors, writeAtomically } from "../../base/files.js";
import { warn } from "../../base/warnings.js";
import type { PublishedFile } from "./sums.js";

const BLOCK_BYTES = 1 << 20;
const ALGORITHMS = { "SHA-256": "sha256", MD5: "md5", Git: "sha1" };

/** Undefined unless there is a file of this name. */
export function fileBytes(file: string): number | undefined {
  const stats = withFileErrors("read", file, () => fs.statSync(file, { throwIfNoEntry: false }));
  return stats?.isFile() ? stats.size : undefined;
}

/** Whether the file is there and has the published sum. It is read in blocks. */
export async function hasSum(file: string, { sum, sumKind }: Omit<PublishedFile, "name">): Promise<boolean> {
  const bytes = fileBytes(file);
  if (bytes === undefined) return false;
  const hash = createHash(ALGORITHMS[sumKind]);
  if (sumKind === "Git") hash.update(`blob ${bytes}\0`);
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  const descriptor = withFileErrors("read", file, () => fs.openSync(file, "r"));
  try {
    for (let count; (count = fs.readSync(descriptor, block)) > 0; await nextTurn())
      hash.update(block.subarray(0, count));
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest("hex") === sum;
}

function isTaken(name: string): boolean {
  return fs.lstatSync(name, { throwIfNoEntry: false }) !== undefined;
}

/** Frees the name `file` without losing what has it, which may be the user's own work. Returns its new name. */
export function setAside(file: string): string | undefined {
  return withFileErrors("write", file, () => {
    if (!isTaken(file)) return undefined;
    let aside = `${file}.replaced`;
    for (let copy = 2; isTaken(aside); copy++) aside = `${file}.replaced-${copy}`;
    fs.renameSync(file, aside);
    return aside;
  });
}

export function warnOfReplaced(aside: string): void {
  warn(`A file differed from the published one, which has taken its place. It is kept as ${aside}.`);
}

/** Gives `file` this content, and sets aside any other that it had. */
export function putFile(file: string, content: Buffer): void {
  if (fileBytes(file) === content.length && readBytes(file).equals(content)) return;
  const aside = setAside(file);
  if (aside) warnOfReplaced(aside);
  writeAtomically(file, content);
}
