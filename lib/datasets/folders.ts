/** Finding a dataset's files. */
import fs from "node:fs";
import path from "node:path";
import { withFileErrors } from "../base/files.js";
import { FORMATS } from "../io/formats.js";

export interface FolderFile {
  file: string;
  name: string;
  /** The folders that lead to it from the dataset's own. */
  folders: string[];
}

export function isFolder(place: string): boolean {
  return fs.existsSync(place) && fs.statSync(place).isDirectory();
}

/** What a folder holds, sorted, without hidden files such as the `._` twins that macOS leaves. */
export function namesIn(folder: string): string[] {
  return withFileErrors("read", folder, () => fs.readdirSync(folder))
    .filter((name) => !name.startsWith("."))
    .sort();
}

/** The files at any depth. Links are followed, but no folder is entered twice. */
export function filesUnder(root: string): FolderFile[] {
  const entered = new Set<string>();
  function walk(folder: string, folders: string[]): FolderFile[] {
    const real = fs.realpathSync(folder);
    if (entered.has(real)) return [];
    entered.add(real);
    return namesIn(folder).flatMap((name) => {
      const file = path.join(folder, name);
      return isFolder(file) ? walk(file, [...folders, name]) : [{ file, name, folders }];
    });
  }
  return walk(root, []);
}

/** The files whose names match, each with what `pattern` captured. */
export function matching(
  files: readonly FolderFile[],
  pattern: RegExp,
): (FolderFile & { parts: string[] })[] {
  return files.flatMap((found) => {
    const match = pattern.exec(found.name);
    return match ? [{ ...found, parts: match.slice(1) }] : [];
  });
}

/** The files that hold the rest of a recording, such as the samples beside a header. */
export function companionsOf(file: string): string[] {
  const { dir, name, ext } = path.parse(file);
  const format = FORMATS.find(({ extensions }) => extensions.includes(ext.toLowerCase()));
  return (format?.companions ?? []).flatMap(
    (extension) =>
      [extension, extension.toUpperCase()]
        .map((spelling) => path.join(dir, name + spelling))
        .find((companion) => fs.lstatSync(companion, { throwIfNoEntry: false })) ?? [],
  );
}
