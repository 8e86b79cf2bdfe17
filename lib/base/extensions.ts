/** Where each model, dataset and tokenizer of a user's own was defined, so that caches and other processes can find it. */
import fs from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";

export type ExtensionKind = "model" | "dataset" | "tokenizer";

export interface Extension {
  kind: ExtensionKind;
  name: string;
  definition: object;
  /** The module that registers it when it is imported. A notebook's cell has none. */
  moduleUrl?: string;
  /** How often its name had been registered before. */
  revision: number;
  registeredAt: number;
}

const extensions = new Map<string, Extension>();

type Callable = (...given: never[]) => unknown;

/** The file of each call that led to `callee`, innermost first, back to where Node or an `await` took over. */
function callersOf(callee: Callable): string[] {
  const holder = { stack: "" };
  Error.captureStackTrace(holder, callee);
  const frames = holder.stack.split("\n").slice(1);
  const end = frames.findIndex((frame) => /^\s*at (async |(.* \()?node:)/.test(frame));
  return frames.slice(0, end < 0 ? undefined : end).flatMap((frame) => {
    const place = /^\s*at (?:.*? \()?(.*?):\d+:\d+\)?$/.exec(frame)?.[1];
    if (place === undefined) return [];
    return place.startsWith("file:") ? fileURLToPath(place) : place;
  });
}

/** The outermost caller, since a helper that registers what it is given decides nothing. Packages count only if they are alone. */
function registeringModule(register: Callable): string | undefined {
  const callers = callersOf(register);
  const file = callers.findLast((each) => !each.includes("node_modules")) ?? callers.at(-1);
  return file && fs.existsSync(file) ? pathToFileURL(file).href : undefined;
}

/** `register` is the public function that the user called. */
export function noteExtension(kind: ExtensionKind, definition: { name: string }, register: Callable): void {
  const { name } = definition;
  const key = `${kind} ${name}`;
  extensions.set(key, {
    kind,
    name,
    definition,
    moduleUrl: registeringModule(register),
    revision: (extensions.get(key)?.revision ?? -1) + 1,
    registeredAt: Date.now(),
  });
}

export function listExtensions(): Extension[] {
  return [...extensions.values()];
}

/**
 * Marks an object literal as a table of built-in definitions by name, and returns it. Cached work that says which
 * names it uses does not depend on the code of the other entries.
 */
export function registryTable<Definition>(table: Record<string, Definition>): Record<string, Definition> {
  return table;
}
