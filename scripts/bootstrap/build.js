import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { copyNotebooks } from "./notebooks.js";
import { ASIDE, node, ROOT } from "./processes.js";

/** The `tsc` in node_modules/.bin is the notebook kernel's old compiler. */
export const TSC = path.join(ROOT, "node_modules", "typescript", "bin", "tsc");

const CONFIG = "tsconfig.build.json";
/** Holds the digest of the sources that dist/ was built from. */
const STAMP = ".sources";
const SETTINGS = [CONFIG, "tsconfig.json", "package.json", "package-lock.json"];

/**
 * The files at any depth under `folder`, as paths from `base`.
 * @param {string} base
 * @param {string} folder
 * @returns {string[]}
 */
function filesUnder(base, folder) {
  if (!fs.existsSync(path.join(base, folder))) return [];
  return fs.readdirSync(path.join(base, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(folder, entry.name);
    if (entry.name.startsWith(".")) return [];
    return entry.isDirectory() ? filesUnder(base, name) : [name];
  });
}

/**
 * @param {string} root
 * @param {string[]} files
 */
function digestOf(root, files) {
  const hash = createHash("sha256");
  for (const file of files.toSorted())
    hash.update(`${file}\0`).update(fs.readFileSync(path.join(root, file)));
  return hash.digest("hex");
}

/**
 * What the compiler writes for a source file. It copies JSON only if something imports it.
 * @param {string} source
 */
function outputsOf(source) {
  if (source.endsWith(".d.ts") || !/\.[jt]s$/.test(source)) return [];
  return [".js", ".js.map", ".d.ts"].map((ending) => source.slice(0, -3) + ending);
}

/**
 * Brings dist/ into step with the sources, and does nothing if it is. Types are left to `npm run typecheck`.
 * @param {string} root
 */
export async function build(root = ROOT) {
  const dist = path.join(root, "dist");
  /** @type {string[]} */
  const folders = JSON.parse(fs.readFileSync(path.join(root, CONFIG), "utf8")).include;
  const sources = folders.flatMap((folder) => filesUnder(root, folder));
  const outputs = sources.flatMap(outputsOf);

  // Only those that the map lists are the project's. A user's own may lie beside them, and need not even be JSON.
  const map = path.join("notebooks", "README.md");
  const listed = fs.existsSync(path.join(root, map)) ? fs.readFileSync(path.join(root, map), "utf8") : "";
  const notebooks = filesUnder(root, "notebooks").filter(
    (file) => file === map || (listed.includes(`/${path.basename(file)})`) && file.endsWith(".ipynb")),
  );
  const wanted = new Set([...outputs, ...notebooks, ...sources.filter((file) => file.endsWith(".json"))]);
  for (const file of filesUnder(dist, "")) if (!wanted.has(file)) fs.rmSync(path.join(dist, file));

  copyNotebooks(root, notebooks);

  const stamp = path.join(dist, STAMP);
  const digest = digestOf(root, [...SETTINGS, ...sources]);
  const complete = outputs.every((file) => fs.existsSync(path.join(dist, file)));
  if (complete && fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === digest) return;

  console.error("Building...");
  fs.rmSync(stamp, { force: true });
  await node([TSC, "--project", CONFIG], { cwd: root, stdio: ASIDE });
  fs.writeFileSync(stamp, digest);
}

/** Compiles each source as it is saved, until stopped. */
export async function watch() {
  fs.rmSync(path.join(ROOT, "dist", STAMP), { force: true });
  await node([TSC, "--project", CONFIG, "--watch", "--preserveWatchOutput"]);
}
