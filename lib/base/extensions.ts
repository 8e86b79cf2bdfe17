/** Where each model, dataset and tokenizer of a user's own was defined, so that caches and other processes can find it. */
import { pathToFileURL } from "node:url";

export type ExtensionKind = "model" | "dataset" | "tokenizer";

export interface Extension {
  kind: ExtensionKind;
  name: string;
  definition: object;
  /** The module that registered it. A notebook's cell has none. */
  moduleUrl?: string;
}

const extensions = new Map<string, Extension>();

/** The module that called `callee`. */
function callerOf(callee: (...given: never[]) => unknown): string | undefined {
  const holder = { stack: "" };
  Error.captureStackTrace(holder, callee);
  const file = /(file:\/\/[^\n]*?|(?<=[( ])(?:\/|[A-Za-z]:\\)[^\n]*?):\d+:\d+\)?$/.exec(
    holder.stack.split("\n")[1] ?? "",
  )?.[1];
  return file && (file.startsWith("file:") ? file : pathToFileURL(file).href);
}

/** `register` is the public function that the user called. */
export function noteExtension(
  kind: ExtensionKind,
  definition: { name: string },
  register: (...given: never[]) => unknown,
): void {
  const { name } = definition;
  extensions.set(`${kind} ${name}`, { kind, name, definition, moduleUrl: callerOf(register) });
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
