import fs from "node:fs";
import path from "node:path";
import { InputError, messageOf } from "../../lib/base/errors.js";
import { readBytes, writeAtomically } from "../../lib/base/files.js";
import { ROOT } from "../bootstrap/processes.js";

/** nbformat stores text either whole or as a list of lines. */
export type Text = string | string[];

export interface StreamOutput {
  output_type: "stream";
  name: string;
  text: Text;
}

export interface DisplayOutput {
  output_type: "display_data";
  data: Record<string, Text>;
  metadata: object;
}

export type Output = StreamOutput | DisplayOutput;

export interface Cell {
  cell_type: string;
  source: Text;
  outputs?: Output[];
  execution_count?: number | null;
}

/** The parts of nbformat 4 that the tools touch. The rest is carried along. */
export interface Notebook {
  nbformat: number;
  metadata: object;
  cells: Cell[];
}

export const NOTEBOOK_FOLDER = path.join(ROOT, "notebooks");

export function joined(text: Text): string {
  return typeof text === "string" ? text : text.join("");
}

/** Splits text as Jupyter does when it saves, so that a diff shows single lines. */
export function lines(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** The code cells, each with its number among all cells, counted from 1. */
export function codeCells(notebook: Notebook): { cell: Cell; number: number }[] {
  return notebook.cells
    .map((cell, index) => ({ cell, number: index + 1 }))
    .filter(({ cell }) => cell.cell_type === "code");
}

/** The code of a folded answer: a `ts` block within `<details>`. */
export interface Answer {
  code: string;
  /** Its text cell, and that cell's number. */
  cell: Cell;
  number: number;
}

export function answersIn({ cells }: Pick<Notebook, "cells">): Answer[] {
  return cells.flatMap((cell, index) => {
    const folded =
      cell.cell_type === "markdown" ? joined(cell.source).match(/<details>.*?<\/details>/gs) : null;
    const blocks = [...(folded ?? []).join("").matchAll(/^```ts\n(.*?)\n```$/gms)];
    return blocks.map(([, code]) => ({ code, cell, number: index + 1 }));
  });
}

export function readNotebook(file: string): Notebook {
  const text = readBytes(file).toString();
  try {
    const notebook = JSON.parse(text);
    if (notebook?.nbformat !== 4 || !Array.isArray(notebook.cells)) throw new Error("it is not nbformat 4");
    return notebook;
  } catch (error) {
    throw new InputError(`${file} is not a notebook (${messageOf(error)}). Name an .ipynb file.`);
  }
}

/** Writes with Jupyter's own indent and key order, so that saving from either changes nothing else. */
export function writeNotebook(file: string, notebook: Notebook): void {
  const sorted = (_key: string, value: unknown): unknown =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  writeAtomically(file, `${JSON.stringify(notebook, sorted, 1)}\n`);
}

function notebooksUnder(folder: string): string[] {
  if (!fs.existsSync(folder)) return [];
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return notebooksUnder(file);
    return file.endsWith(".ipynb") ? [file] : [];
  });
}

/** The notebooks among `paths`, which are files or folders. With no paths, all of the project's. */
export function findNotebooks(paths: string[]): string[] {
  if (paths.length === 0) return notebooksUnder(path.relative(".", NOTEBOOK_FOLDER) || ".").sort();
  return paths.flatMap((name) =>
    fs.statSync(name, { throwIfNoEntry: false })?.isDirectory() ? notebooksUnder(name).sort() : [name],
  );
}
