import path from "node:path";
import { InputError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import type { Recording, RecordingHeader } from "../signal/recording.js";
import { loadSource, type RecordingSource } from "../signal/source.js";
import { amplitudeDoubts } from "./amplitude.js";
import { detectFormat } from "./detect.js";
import { checkReadOptions, interpret, type Interpretation } from "./interpret.js";
import type { ReadOptions } from "./stored.js";

export { isRecordingFile } from "./detect.js";
export type { ReadOptions } from "./stored.js";

async function open(file: string, options: ReadOptions): Promise<Interpretation> {
  checkReadOptions(options);
  const reader = await detectFormat(file).load();
  const { source, question } = interpret(file, await reader(file, options), options);
  return { source: { ...source, header: { ...source.header, origin: path.basename(file) } }, question };
}

/**
 * What a file holds, even if it leaves its rate or unit unsaid. An unknown `rateHz` is NaN, an unknown `unit` is
 * as the file has it, and a note says which option supplies them.
 */
export async function describeRecording(file: string, options: ReadOptions = {}): Promise<RecordingHeader> {
  return (await inspectRecording(file, options)).header;
}

/** As {@link describeRecording}, with the samples. Those of a channel without a unit are the stored numbers. */
export async function inspectRecording(file: string, options: ReadOptions = {}): Promise<RecordingSource> {
  const { source, question } = await open(file, options);
  const { header } = source;
  return question ? { ...source, header: { ...header, notes: [...header.notes, question] } } : source;
}

/**
 * Opens a recording without reading its samples, where the format has a header. Repairs and doubts are in
 * `header.notes`. An unknown rate, or an unknown unit of a brain channel, is an error that asks for it.
 */
export async function openRecording(file: string, options: ReadOptions = {}): Promise<RecordingSource> {
  const { source, question } = await open(file, options);
  if (question) throw new InputError(question);
  return source;
}

/** Reads a whole recording into memory, in µV, fT and fT/cm, and warns of amplitudes that do not fit the unit. */
export async function readRecording(file: string, options: ReadOptions = {}): Promise<Recording> {
  const recording = loadSource(await openRecording(file, options));
  amplitudeDoubts(recording).forEach((doubt) => warn(doubt));
  return recording;
}
