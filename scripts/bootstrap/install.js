import fs from "node:fs";
import path from "node:path";
import { ASIDE, node, ROOT, run } from "./processes.js";

const NATIVE_ENGINE = "node_modules/onnxruntime-node";

/** @param {string} file */
function readJson(file) {
  return JSON.parse(fs.readFileSync(file, "utf8"));
}

/**
 * Whether every package that the lock file requires is there in its version. The native engine counts as
 * required, though npm drops it in silence when its install script cannot download the CUDA parts.
 * @param {string} root
 */
export function isInstalled(root) {
  /** @type {Record<string, { version?: string, optional?: boolean, os?: string[] }>} */
  const packages = readJson(path.join(root, "package-lock.json")).packages;
  return Object.entries(packages).every(([folder, { version, optional, os }]) => {
    const required = folder === NATIVE_ENGINE ? (os?.includes(process.platform) ?? true) : !optional;
    if (folder === "" || !required) return true;
    const manifest = path.join(root, folder, "package.json");
    return fs.existsSync(manifest) && readJson(manifest).version?.replace(/^v|\+.*$/g, "") === version;
  });
}

/** Installs what the lock file lists, unless it is all there. */
export async function install() {
  if (isInstalled(ROOT)) return;
  console.error("Installing dependencies...");
  // `npm ci` would throw away what is there. With --no-save, `npm install` obeys the lock file too.
  const verb = fs.existsSync(path.join(ROOT, "node_modules")) ? ["install", "--no-save"] : ["ci"];
  // Every binary that we need ships inside its package, and install scripts would reach beyond the registry.
  const args = [
    ...verb,
    "--ignore-scripts",
    "--include=dev",
    "--include=optional",
    "--no-audit",
    "--no-fund",
  ];
  // `npm pack --dry-run` hands its flag down to the scripts that it runs.
  const options = { stdio: ASIDE, env: { ...process.env, npm_config_dry_run: "false" } };
  const npm = process.env.npm_execpath;
  if (npm?.endsWith("npm-cli.js")) await node([npm, ...args], options);
  else await run("npm", args, { ...options, shell: process.platform === "win32" });
}

/** Lets a cell import the package by name: the kernel's compiler looks in node_modules only. */
export function linkPackage() {
  const link = path.join(ROOT, "node_modules", "neurotok");
  if (fs.existsSync(link) && fs.realpathSync(link) === fs.realpathSync(ROOT)) return;
  fs.rmSync(link, { recursive: true, force: true });
  // Windows makes junctions without special rights; other systems ignore the type.
  fs.symlinkSync("..", link, "junction");
}
