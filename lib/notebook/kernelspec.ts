/** Finds the notebooks' kernel and Jupyter, and tells the one of the other. */
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { InputError } from "../base/errors.js";
import { writeAtomically } from "../base/files.js";
import { packagePath } from "../base/package.js";

/** What a saved notebook says of its kernel. The name is tslab's own, so any installation of it will do. */
export const KERNELSPEC = { name: "tslab", display_name: "TypeScript", language: "typescript" };

/** Named apart from tslab's, so that a kernel which the user installed is not overwritten. */
export const USER_KERNEL = { name: "neurotok", display_name: "TypeScript (neurotok)" };

export const NO_JUPYTER =
  'Install it with "pipx install jupyterlab" or "pip install jupyterlab", or use VS Code after "npm run lab -- --register".';
export const NO_KERNEL = 'Make a working folder with "neurotok init DIR", and run "npm install" in it.';

/** The nearest folder, from this one upwards, in which tslab is installed. */
export function kernelProject(folder = process.cwd()): string | undefined {
  if (fs.existsSync(path.join(folder, "node_modules", "tslab", "package.json"))) return folder;
  return folder === path.dirname(folder) ? undefined : kernelProject(path.dirname(folder));
}

/** What Node must be given to start the kernel, before the name of a connection file. */
export function kernelArguments(project: string): string[] {
  return [packagePath("dist", "lib", "notebook", "kernel.js"), project];
}

export function findJupyter(): string | undefined {
  return ["jupyter-lab", "jupyter-notebook"].find((name) => spawnSync(name, ["--version"]).status === 0);
}

/** Where Jupyter and VS Code look for this user's kernels. */
export function userJupyterFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === "darwin") return path.join(os.homedir(), "Library", "Jupyter");
  if (process.platform === "win32" && APPDATA) return path.join(APPDATA, "jupyter");
  return path.join(XDG_DATA_HOME || path.join(os.homedir(), ".local", "share"), "jupyter");
}

export function kernelFile(jupyterFolder: string, name: string): string {
  return path.join(jupyterFolder, "kernels", name, "kernel.json");
}

/** Describes the kernel of `project` in a Jupyter data folder, and returns the file written. */
export function registerKernel(
  jupyterFolder: string,
  { name, display_name }: typeof USER_KERNEL,
  project: string,
  env: Record<string, string>,
): string {
  const file = kernelFile(jupyterFolder, name);
  const argv = [process.execPath, ...kernelArguments(project), "{connection_file}"];
  writeAtomically(file, JSON.stringify({ argv, display_name, language: KERNELSPEC.language, env }, null, 2));
  return file;
}

/** The environment that tells a kernel where the data is. It is absolute, as a kernel runs in its notebook's folder. */
export function dataEnvironment(folder = process.env.NEUROTOK_DATA): Record<string, string> {
  if (!folder) return {};
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`There is no data folder ${folder}. Check --data or NEUROTOK_DATA.`);
  return { NEUROTOK_DATA: path.resolve(folder) };
}
