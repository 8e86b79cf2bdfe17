import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../base/errors.js";
import { withFileErrors, writeAtomically } from "../base/files.js";
import { warn } from "../base/warnings.js";
import { type LockOptions, withLock } from "./lock.js";

export interface CacheEntry<Note> {
  file: string;
  /** What `make` returned when the file was made. */
  note: Note;
  /** False if this call made it. */
  cached: boolean;
}

const RECEIPT = "receipt.json";

async function checksum(file: string, note: unknown): Promise<string> {
  const hash = createHash("sha256").update(JSON.stringify(note ?? null));
  for await (const chunk of fs.createReadStream(file)) hash.update(chunk);
  return hash.digest("hex");
}

/** The receipt is written last, so an entry without one is unfinished rather than damaged. */
async function inspect<Note>(
  file: string,
  receiptFile: string,
): Promise<CacheEntry<Note> | "absent" | "damaged"> {
  if (!fs.existsSync(receiptFile)) return "absent";
  try {
    const { sha256, note } = JSON.parse(fs.readFileSync(receiptFile, "utf8"));
    return sha256 === (await checksum(file, note)) ? { file, note, cached: true } : "damaged";
  } catch {
    return "damaged";
  }
}

interface Address {
  cacheFolder: string;
  name: string;
  digest: string;
}

export function entryPaths({
  cacheFolder,
  name,
  digest,
}: Address): Record<"folder" | "file" | "receiptFile" | "work" | "checkpointFile", string> {
  const folder = path.join(cacheFolder, digest.slice(0, 32));
  const fileName = `made-${name.replace(/[^\w.]+/g, "-").slice(-80)}`;
  const [file, receiptFile, work] = [fileName, RECEIPT, "work"].map((part) => path.join(folder, part));
  return { folder, file, receiptFile, work, checkpointFile: path.join(work, "checkpoint") };
}

/** The entry, if a sound one is there. */
export async function cachedEntry<Note>(address: Address): Promise<CacheEntry<Note> | undefined> {
  const { file, receiptFile } = entryPaths(address);
  const found = await inspect<Note>(file, receiptFile);
  return typeof found === "object" ? found : undefined;
}

/**
 * The file kept under `digest`, which `make` writes unless a sound one is there. It appears whole or not at all,
 * and of several processes that want it one makes it. `checkpointFile` lasts until `make` has succeeded.
 */
export async function cachedFile<Note>(
  address: Address,
  make: (file: string, checkpointFile: string) => Promise<Note>,
  onBusy?: LockOptions["onBusy"],
): Promise<CacheEntry<Note>> {
  const found = await cachedEntry<Note>(address);
  if (found) return found;
  const { name } = address;
  const { folder, file, receiptFile, work, checkpointFile } = entryPaths(address);

  return withLock(path.join(folder, "lock"), { label: name, onBusy }, async () => {
    const meanwhile = await inspect<Note>(file, receiptFile);
    if (typeof meanwhile === "object") return meanwhile;
    if (meanwhile === "damaged") warn(`The cache entry for "${name}" is damaged. Computing it again.`);
    const draft = path.join(work, path.basename(file));
    withFileErrors("write", folder, () => {
      for (const leftover of [receiptFile, draft]) fs.rmSync(leftover, { force: true });
      fs.mkdirSync(work, { recursive: true });
    });
    const note = await make(draft, checkpointFile);
    if (!fs.existsSync(draft))
      throw new InputError(`"${name}" made no file. Write to the path that it is given.`);
    const sha256 = await checksum(draft, note);
    withFileErrors("write", file, () => fs.renameSync(draft, file));
    writeAtomically(receiptFile, JSON.stringify({ sha256, note }));
    fs.rmSync(work, { recursive: true, force: true });
    return { file, note, cached: false };
  });
}
