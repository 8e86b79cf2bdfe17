import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { storedSeconds } from "../signal/recording.js";
import { asSource, type RecordingLike, type RecordingSource } from "../signal/source.js";

/** Writes atomically, and adds a sentence to `changes` for everything that the format cannot hold as it is. */
type Writer = (file: string, source: RecordingSource, changes: string[]) => void;

const WRITERS: Record<string, () => Promise<Writer>> = {
  ".npz": async () => (await import("./numpy/write.js")).writeSignalNpz,
  ".edf": async () => (await import("./edf/write.js")).writeEdf,
  ".csv": async () => (await import("./text/write.js")).writeCsv,
};

/** Refuses a name that {@link writeRecording} would refuse. Call it before long work. */
export function checkWritableRecording(file: string): void {
  if (Object.hasOwn(WRITERS, path.extname(file).toLowerCase())) return;
  throw new UsageError(
    `Cannot write a recording as ${file}. End the name with one of: ${Object.keys(WRITERS).join(", ")}.`,
  );
}

/**
 * Writes a signal `.npz`, EDF+ or CSV file, by extension, a block at a time. The file appears whole or not at
 * all. Whatever the format made us change is given as a warning.
 */
export async function writeRecording(file: string, recording: RecordingLike): Promise<void> {
  checkWritableRecording(file);
  const source = asSource(recording);
  const { channels, annotations } = source.header;
  if (channels.length > 0 ? !(storedSeconds(source.header) > 0) : annotations.length === 0) {
    throw new InputError(`Cannot write ${file}: the recording has no samples. Choose a longer part of it.`);
  }
  const changes: string[] = [];
  const write = await WRITERS[path.extname(file).toLowerCase()]();
  write(file, source, changes);
  for (const change of changes) warn(`${path.basename(file)}: ${change}`);
}
