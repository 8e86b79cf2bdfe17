/** What an import's specifier stands for: a file whose code is followed, or a package that counts by its version. */
import fs from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { readBytes } from "../../base/files.js";

export type Resolved = { file: string } | { name: string; version?: string };

/** The folder of the library that is running, built or not. */
export const LIBRARY = fileURLToPath(new URL("../../", import.meta.url));

const isFile = (file: string): boolean => fs.statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;

/** Source files import each other by the names that they will have once built, and some loaders add the ending. */
function existing(file: string): string | undefined {
  const endings = [".js", ".ts", "/index.js", "/index.ts"];
  return [file, file.replace(/js$/, "ts"), ...endings.map((ending) => file + ending)].find(isFile);
}

function ownSubpath(specifier: string): string | undefined {
  const [name, subpath = "index"] = specifier.split("/");
  if (name !== "neurotok") return undefined;
  return existing(path.join(LIBRARY, subpath === "experiments" ? ".." : "", subpath));
}

/** A workspace's package, or a `#name`, changes without a new version. */
function linkedFile(specifier: string, importer: string): string | undefined {
  try {
    const file = createRequire(importer).resolve(specifier);
    return file.split(path.sep).includes("node_modules") ? undefined : file;
  } catch {
    return undefined;
  }
}

function installedVersion(name: string, importer: string): string {
  const manifest = (createRequire(importer).resolve.paths(name) ?? [])
    .map((folder) => path.join(folder, name, "package.json"))
    .find(isFile);
  return manifest ? JSON.parse(readBytes(manifest).toString()).version : "not installed";
}

export function resolveImport(specifier: string, importer: string): Resolved {
  if (isBuiltin(specifier)) return { name: specifier };
  if (/^(\.|\/|file:)/.test(specifier)) {
    const file = existing(fileURLToPath(new URL(specifier, pathToFileURL(importer))));
    return file ? { file } : { name: "a missing file" };
  }
  const file = ownSubpath(specifier) ?? linkedFile(specifier, importer);
  if (file) return { file };
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  return { name, version: installedVersion(name, importer) };
}
