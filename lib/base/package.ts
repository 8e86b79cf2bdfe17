import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

/** Built code is one folder deeper than its source. */
const ROOT = fileURLToPath(new URL(import.meta.url.endsWith(".ts") ? "../.." : "../../..", import.meta.url));

/** Where a file or folder of the package lies, such as `weights`. */
export function packagePath(...names: string[]): string {
  return path.join(ROOT, ...names);
}

export function packageVersion(): string {
  return JSON.parse(fs.readFileSync(packagePath("package.json"), "utf8")).version;
}
