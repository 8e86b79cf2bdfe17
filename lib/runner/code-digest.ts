import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { InputError } from "../base/errors.js";
import { readBytes } from "../base/files.js";

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export interface CodeDigest {
  digest: string;
  /** The installed version of each package that the code imports. */
  packages: Record<string, string>;
}

interface Module extends CodeDigest {
  importedFiles: string[];
}

/** Each file is read once: a process goes on running the code that it loaded, whatever is edited meanwhile. */
const modules = new Map<string, Module>();

/** Source files import each other by the names that they will have once built. */
function resolveRelative(specifier: string, importer: string): string {
  const file = fileURLToPath(new URL(specifier, pathToFileURL(importer)));
  return importer.endsWith(".ts") && !fs.existsSync(file) ? file.replace(/\.js$/, ".ts") : file;
}

function installedVersion(name: string, importer: string): string {
  const manifest = (createRequire(importer).resolve.paths(name) ?? [])
    .map((folder) => path.join(folder, name, "package.json"))
    .find((file) => fs.existsSync(file));
  return manifest ? JSON.parse(readBytes(manifest).toString()).version : "not installed";
}

async function runtimeImports(source: string, file: string): Promise<string[]> {
  const { init, parse } = await import("es-module-lexer");
  await init();
  return parse(source, file)[0].flatMap((found) => {
    if (found.type === "import-meta") return [];
    if (found.type === "dynamic") return found.specifier && !found.glob ? [found.specifier] : [];
    return found.typeOnly ? [] : [found.specifier];
  });
}

async function readModule(file: string): Promise<Module> {
  const source = readBytes(file).toString();
  const module: Module = { digest: sha256(source), packages: {}, importedFiles: [] };
  for (const specifier of file.endsWith(".json") ? [] : await runtimeImports(source, file)) {
    if (specifier.startsWith(".") || specifier.startsWith("file:")) {
      module.importedFiles.push(resolveRelative(specifier, file));
    } else if (!isBuiltin(specifier)) {
      const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
      module.packages[name] = installedVersion(name, file);
    }
  }
  return module;
}

/**
 * A digest of a module, of every file that it reaches through static and literal dynamic imports, and of the
 * versions of the packages that those import. It does not depend on where the files are.
 */
export async function codeDigest(moduleUrl: string): Promise<CodeDigest> {
  if (!String(moduleUrl).startsWith("file:")) {
    throw new InputError(`"code" is ${moduleUrl}, which is not a module's URL. Give import.meta.url.`);
  }
  const files = new Set([fileURLToPath(moduleUrl)]);
  const reached: Module[] = [];
  for (const file of files) {
    const module = modules.get(file) ?? (await readModule(file));
    modules.set(file, module);
    reached.push(module);
    for (const imported of module.importedFiles) files.add(imported);
  }
  return {
    digest: sha256(JSON.stringify(reached.map(({ digest, packages }) => [digest, packages]))),
    packages: Object.assign({}, ...reached.map(({ packages }) => packages)),
  };
}
