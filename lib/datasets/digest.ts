import { createHash } from "node:crypto";
import { bytesOf } from "../base/arrays.js";
import { fileBytes } from "../io/bytes.js";
import { channelInfo, type Recording } from "../signal/recording.js";
import { checkFetched } from "./annex.js";
import type { EntryFile } from "./definition.js";
import { companionsOf } from "./folders.js";

const BLOCK_BYTES = 2 ** 24;

export function digestOfJson(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

function digestOfFile(file: string): string {
  checkFetched(file);
  const bytes = fileBytes(file);
  const hash = createHash("sha256");
  for (let start = 0; start < bytes.size; start += BLOCK_BYTES)
    hash.update(bytes.read(start, Math.min(BLOCK_BYTES, bytes.size - start)));
  return hash.digest("hex");
}

/** Follows the samples and all that is said of them, but not the notes on how they were read. */
export function digestOfRecording({ channels, annotations, gaps, context }: Recording): string {
  const hash = createHash("sha256").update(
    JSON.stringify([channels.map(channelInfo), annotations, gaps, context]),
  );
  for (const { data } of channels) hash.update(bytesOf(data));
  return hash.digest("hex");
}

/** Follows the ids and the files' contents, and not where the files lie. */
export function digestOfFiles(files: readonly EntryFile[]): string {
  // Thousands of entries may share one table.
  const known = new Map<string, string>();
  const once = (file: string): string => known.get(file) ?? known.set(file, digestOfFile(file)).get(file)!;
  return digestOfJson(
    files.map(({ entry, file, sidecars = [] }) => [
      entry.id,
      ...[file, ...companionsOf(file), ...sidecars].map(once),
    ]),
  );
}
