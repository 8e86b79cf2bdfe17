import fs from "node:fs";
import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import { readBytes, writeAtomically } from "../base/files.js";
import { packagePath } from "../base/package.js";
import { filesUnder } from "../datasets/folders.js";
import { counted } from "../io/wording.js";
import { print } from "./print.js";

type Manifest = Record<string, Record<string, unknown> | undefined>;

const NOTEBOOK_PACKAGES = ["tslab", "danfojs-node"];

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function readManifest(file: string): Manifest {
  const text = readBytes(file).toString();
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(`${file} is not JSON. Mend it, or choose another folder.`);
  }
}

/** The folder's own package.json, with what the notebooks need and it lacks. */
function completedManifest(file: string): Manifest {
  const ours = readManifest(packagePath("package.json"));
  const theirs = fs.existsSync(file) ? readManifest(file) : {};
  const installed = (name: string): boolean =>
    !!(theirs.dependencies?.[name] ?? theirs.devDependencies?.[name]);
  const packages = [
    ["neurotok", `file:${path.resolve(packagePath())}`],
    ...NOTEBOOK_PACKAGES.map((name) => [name, ours.devDependencies![name] as string]),
  ];
  return {
    ...theirs,
    scripts: { lab: "neurotok lab", ...theirs.scripts },
    devDependencies: {
      ...Object.fromEntries(packages.filter(([name]) => !installed(name))),
      ...theirs.devDependencies,
    },
    overrides: { ...ours.overrides, ...theirs.overrides },
  };
}

/** It replaces no file, so that it can be run again to get back a notebook that was deleted. */
export function init(folder: string): void {
  if (folder === "") throw new UsageError("The folder's name is empty. Name a folder.");
  if (path.resolve(folder) === path.resolve(packagePath()))
    throw new UsageError(`${folder} is neurotok's own folder. Name another.`);
  const copies = (from: string, to: string): [string, string | Uint8Array][] =>
    filesUnder(from).map(({ file, folders, name }) => [path.join(to, ...folders, name), readBytes(file)]);
  const files: [string, string | Uint8Array][] = [
    ...copies(packagePath("dist", "notebooks"), "notebooks"),
    // The notebooks link to it.
    ...copies(packagePath("docs"), "docs"),
    [".gitignore", "node_modules/\nresults/\n.ipynb_checkpoints/\n"],
    [path.join(".vscode", "extensions.json"), json({ recommendations: ["ms-toolsai.jupyter"] })],
  ];
  const manifest = path.join(folder, "package.json");
  writeAtomically(manifest, json(completedManifest(manifest)));
  const absent = files.filter(([name]) => !fs.existsSync(path.join(folder, name)));
  for (const [name, content] of absent) writeAtomically(path.join(folder, name), content);

  const kept = files.length - absent.length;
  print(
    `Wrote ${counted(absent.filter(([name]) => name.endsWith(".ipynb")).length, "notebook")} to ${folder}${kept > 0 ? `, and left ${counted(kept, "file")} that it had as they were` : ""}. In that folder, run:`,
    "  npm install                  to get the kernel",
    "  npm run lab                  to open Jupyter, or",
    "  npm run lab -- --register    to let VS Code find the kernel",
    `Then begin with ${path.join("notebooks", "README.md")}.`,
  );
}
