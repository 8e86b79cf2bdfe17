/** What a download does to the files in the dataset's folder. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { withFileErrors } from "../../base/files.js";

const BLOCK_BYTES = 1 << 20;

/** Undefined unless there is a file of this name. */
export function fileBytes(file: string): number | undefined {
  const stats = withFileErrors("read", file, () => fs.statSync(file, { throwIfNoEntry: false }));
  return stats?.isFile() ? stats.size : undefined;
}

/** Whether the file is there and has this SHA-256 sum. It is read in blocks. */
export async function hasSum(file: string, sha256: string): Promise<boolean> {
  if (fileBytes(file) === undefined) return false;
  const hash = createHash("sha256");
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  const descriptor = withFileErrors("read", file, () => fs.openSync(file, "r"));
  try {
    for (let count; (count = fs.readSync(descriptor, block)) > 0; await nextTurn())
      hash.update(block.subarray(0, count));
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest("hex") === sha256;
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
