import os from "node:os";
import path from "node:path";
import { writeAtomically } from "../../lib/base/files.js";
import { ROOT } from "../bootstrap/processes.js";

export const KERNEL_SCRIPT = path.join(ROOT, "scripts", "kernel.js");

/** What a saved notebook says of its kernel. The name is tslab's own, so any installation of it will do. */
export const KERNELSPEC = { name: "tslab", display_name: "TypeScript", language: "typescript" };

/** Where Jupyter and VS Code look for this user's kernels. */
export function userJupyterFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === "darwin") return path.join(os.homedir(), "Library", "Jupyter");
  if (process.platform === "win32" && APPDATA) return path.join(APPDATA, "jupyter");
  return path.join(XDG_DATA_HOME || path.join(os.homedir(), ".local", "share"), "jupyter");
}

/** Describes this clone's kernel in a Jupyter data folder, and returns the file written. */
export function registerKernel(
  jupyterFolder: string,
  { name, display_name }: { name: string; display_name: string },
  env: Record<string, string>,
): string {
  const file = path.join(jupyterFolder, "kernels", name, "kernel.json");
  const argv = [process.execPath, KERNEL_SCRIPT, "{connection_file}"];
  writeAtomically(file, JSON.stringify({ argv, display_name, language: KERNELSPEC.language, env }, null, 2));
  return file;
}
