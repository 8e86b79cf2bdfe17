/** What a user has registered, as the cache and child processes see it. */
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { type Extension, listExtensions } from "../base/extensions.js";
import { codeDigest } from "./code/digest.js";

let firstRunAt = Infinity;
let runId = randomUUID();
let command = process.argv.slice(1);

/** The script that Node was given, and its arguments. A child process takes on those of its parent. */
export function scriptCommand(): string[] {
  return command;
}

export function assumeScriptCommand(parents: string[]): void {
  command = parents;
  process.argv.splice(2, Infinity, ...parents.slice(1));
}

export function noteNewRun(): void {
  firstRunAt = Math.min(firstRunAt, Date.now());
  runId = randomUUID();
}

function isInScript({ moduleUrl }: Extension): boolean {
  const script = command[0] ?? "";
  return fs.existsSync(script) && moduleUrl === pathToFileURL(fs.realpathSync(script)).href;
}

/** Why no file holds the code that this process has for it, if none does. */
function whyUntraceable({ moduleUrl, registeredAt }: Extension): string | undefined {
  if (!moduleUrl) return "is not defined in a file";
  const { modifiedAt } = codeDigest(moduleUrl);
  // A time in the future comes from another machine's clock.
  const edited = modifiedAt > registeredAt + 1 && modifiedAt <= Date.now();
  return edited ? "has been edited since it was imported" : undefined;
}

/** Why another process would not come to the same definition by importing its module, if it would not. */
export function whyLocal(extension: Extension): string | undefined {
  if (isInScript(extension) && extension.registeredAt > firstRunAt)
    return "is registered only after the script's first run";
  return whyUntraceable(extension);
}

/** What stands for it in a digest. Where its code cannot be traced, nothing that used it outlives the run. */
export function identityOf(extension: Extension): unknown {
  const { kind, name, moduleUrl, revision } = extension;
  if (whyUntraceable(extension)) return runId;
  return [kind, name, revision, codeDigest(moduleUrl!).digest, isInScript(extension) && command.slice(1)];
}

/** Those whose names stand in `texts` as words of their own, and those that their code names in turn. */
export function extensionsNamedIn(texts: readonly string[]): Extension[] {
  const all = listExtensions();
  const named = new Set<Extension>();
  function search(within: readonly string[]): void {
    const text = within.join("\n");
    for (const extension of all) {
      const word = new RegExp(`(?<![\\w-])${extension.name.replace(/\W/g, "\\$&")}(?![\\w-])`);
      if (named.has(extension) || !word.test(text)) continue;
      named.add(extension);
      if (extension.moduleUrl) search(codeDigest(extension.moduleUrl).strings);
    }
  }
  search(texts);
  return [...named].sort((a, b) => (a.name + a.kind < b.name + b.kind ? -1 : 1));
}
