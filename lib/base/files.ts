import fs from "node:fs";
import path from "node:path";
import { InputError, systemCode } from "./errors.js";
import { ownedName, ownerState } from "./owner.js";

const REMEDIES: Record<string, string> = {
  ENOENT: "it does not exist. Check the path",
  ENOTDIR: "a part of its path is not a folder. Check the path",
  EEXIST: "a part of its path is not a folder. Check the path",
  EISDIR: "it is a folder. Name a file",
  EACCES: "permission was denied. Check its permissions or choose another place",
  EPERM: "permission was denied. Check its permissions or choose another place",
  EROFS: "the disk is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space or choose another place",
  EFBIG: "the file would be larger than this system allows. Choose another place",
  EDQUOT: "the disk quota is used up. Free some space or choose another place",
};

/** Runs `action`, and rewords a failed system call as an {@link InputError} about `file`. */
export function withFileErrors<T>(verb: "read" | "write", file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const remedy = REMEDIES[systemCode(error) ?? ""];
    throw remedy ? new InputError(`Cannot ${verb} ${file}: ${remedy}.`, { cause: error }) : error;
  }
}

export function readBytes(file: string): Buffer {
  return withFileErrors("read", file, () => fs.readFileSync(file));
}

/** One write may take only some of the bytes. */
export function writeAt(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;)
    done += fs.writeSync(descriptor, bytes, done, bytes.length - done, position + done);
}

const swept = new Set<string>();

/** Removes what killed processes were writing in `folder`. Once for each folder is enough. */
function sweep(folder: string): void {
  if (swept.has(folder)) return;
  swept.add(folder);
  try {
    for (const name of fs.readdirSync(folder))
      if (/^\..*\.partial$/.test(name) && ownerState(name.slice(1)) === "dead")
        fs.rmSync(path.join(folder, name), { force: true });
  } catch {
    // A folder may take new files and still refuse to list or remove those of others.
  }
}

const unfinished = new Set<AtomicFile>();
process.on("exit", () => unfinished.forEach((file) => file.discard()));

/**
 * A file that appears whole or not at all. Bytes go to a temporary name beside it until `commit`.
 * Call `discard` in a `finally` block: after `commit` it does nothing.
 */
export class AtomicFile {
  /** Bytes written so far. */
  size = 0;
  private readonly temporary: string;
  private descriptor: number | undefined;

  constructor(readonly file: string) {
    this.temporary = path.join(path.dirname(file), `.${ownedName()}.partial`);
    this.descriptor = withFileErrors("write", file, () => {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      sweep(path.dirname(file));
      return fs.openSync(this.temporary, "wx+");
    });
    unfinished.add(this);
  }

  /** Appends, or overwrites what is at `position`. */
  write(content: Uint8Array | string, position = this.size): void {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    withFileErrors("write", this.file, () => writeAt(this.descriptor!, bytes, position));
    this.size = Math.max(this.size, position + bytes.length);
  }

  /** Reads back what was written. */
  read(position: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    fs.readSync(this.descriptor!, bytes, 0, length, position);
    return bytes;
  }

  commit(): void {
    withFileErrors("write", this.file, () => {
      fs.fsyncSync(this.descriptor!);
      this.close();
      fs.renameSync(this.temporary, this.file);
    });
  }

  discard(): void {
    this.close();
    fs.rmSync(this.temporary, { force: true });
    unfinished.delete(this);
  }

  private close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** Writes a whole file, or leaves what was there untouched. Missing folders are made. */
export function writeAtomically(
  file: string,
  content: string | Uint8Array | Iterable<string | Uint8Array>,
): void {
  const output = new AtomicFile(file);
  try {
    const parts = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
    for (const part of parts) output.write(part);
    output.commit();
  } finally {
    output.discard();
  }
}
