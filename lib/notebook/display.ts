import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import type { ProgressLine } from "../base/progress.js";

/** One output in several forms, by MIME type. A viewer shows the richest that it knows. */
export interface Display {
  data: Record<string, string>;
  metadata?: object;
}

type Send = (content: Required<Display> & { transient: { display_id?: string } }, update: boolean) => void;

/**
 * tslab's public `display` sends one MIME type and no metadata, so it cannot give a fallback or an image's size.
 * This is the function beneath it. It is taken from the modules already loaded, because the library does not depend
 * on tslab, and anew for each message, because each cell has its own.
 */
function kernelSend(): Send | undefined {
  if (!inNotebook()) return undefined;
  return Object.values(createRequire(import.meta.url).cache)
    .filter((module) => module && /tslab[\\/]dist[\\/]jupyter\.js$/.test(module.filename))
    .map((module) => module!.exports.lastWriteDisplayData)
    .find(Boolean);
}

export function inNotebook(): boolean {
  return "__tslab__" in globalThis;
}

/** Adds an output to the running cell. Outside a notebook, prints its plain text. */
export function display({ data, metadata = {} }: Display): void {
  const send = kernelSend();
  if (send) send({ data, metadata, transient: {} }, false);
  else console.log(data["text/plain"]);
}

/** A line among a cell's outputs that each call overwrites. */
export function updatableLine(): ProgressLine {
  const transient = { display_id: randomUUID() };
  let shown = false;
  return (text) => {
    kernelSend()?.({ data: { "text/plain": text }, metadata: {}, transient }, shown);
    shown = true;
  };
}
