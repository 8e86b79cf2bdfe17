/** Finds the files that a header names, after they were copied between systems or renamed along with it. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../base/errors.js";
import { withFileErrors } from "../base/files.js";
import { unpackedName } from "./gzip.js";
import { quoted } from "./wording.js";

/** A file's name without its folders, in the notation of any system. */
export function baseName(name: string): string {
  return path.win32.basename(name);
}

export function stemOf(name: string): string {
  return path.win32.parse(unpackedName(name)).name;
}

/** In lower case, and not counting `.gz`. */
export function extensionOf(name: string): string {
  return path.win32.extname(unpackedName(name)).toLowerCase();
}

export function sameName(a: string, b: string): boolean {
  return a.normalize().toLowerCase() === b.normalize().toLowerCase();
}

export function isFile(file: string): boolean {
  return fs.existsSync(file) && fs.statSync(file).isFile();
}

/**
 * The file of this name in or below the header's folder, or else beside the header in any case, or else gzipped.
 * A header never leads elsewhere.
 */
export function fileBeside(header: string, name: string): string | undefined {
  return namedBeside(header, name) ?? namedBeside(header, `${name}.gz`);
}

function namedBeside(header: string, name: string): string | undefined {
  const [folder, parts] = [path.dirname(header), name.split(/[\\/]/)];
  const below = path.join(folder, ...parts);
  if (!path.win32.isAbsolute(name) && !parts.includes("..") && isFile(below)) return below;
  const base = baseName(name);
  if (isFile(path.join(folder, base))) return path.join(folder, base);
  const matches = withFileErrors("read", folder, () => fs.readdirSync(folder))
    .filter((entry) => sameName(entry, base))
    .map((entry) => path.join(folder, entry))
    .filter(isFile);
  if (matches.length < 2) return matches[0];
  throw new InputError(
    `${header} names ${quoted(base)}, and several files differ from that only in case. Rename the one that belongs to it.`,
  );
}

/**
 * The companion that `header` calls `stated`, and that would be called `renamed` had it been renamed along with
 * the header. Whenever those two differ, a note says which was read.
 */
export function findCompanion(
  header: string,
  { stated, renamed }: { stated: string; renamed: string },
  notes: string[],
): string | undefined {
  const named = fileBeside(header, stated);
  if (sameName(baseName(stated), baseName(renamed))) return named;
  const own = fileBeside(header, renamed);
  const [statedName, ownName] = [quoted(baseName(stated)), quoted(baseName(renamed))];
  if (!own) {
    if (named) notes.push(`Read ${statedName}, which the header names, though its own name differs.`);
    return named;
  }
  if (named && !fileBeside(header, stemOf(stated) + extensionOf(header))) {
    throw new InputError(
      `${header} names ${statedName}, but ${ownName} lies beside it too, and either could belong to it. Correct the name in the header, or move the wrong file away.`,
    );
  }
  notes.push(
    `Read ${ownName}, which is named like the header. The header names ${statedName}, which ${named ? "has a header of its own" : "is missing"}.`,
  );
  return own;
}

export function missingCompanion(header: string, name: string): InputError {
  return new InputError(
    `${header} needs the file ${JSON.stringify(baseName(name).slice(0, 255))}, which is not beside it. Copy it into the same folder.`,
  );
}
