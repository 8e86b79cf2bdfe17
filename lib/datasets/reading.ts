/** The readers, loaded on first use so that listing datasets stays quick. */
import path from "node:path";
import { InputError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import type { Interpretation } from "../io/interpret.js";
import type { ReadOptions, StoredChannel } from "../io/stored.js";
import { bipolarMontage } from "../signal/montage.js";
import type { Recording } from "../signal/recording.js";
import { loadSource, type RecordingSource } from "../signal/source.js";
import { checkFetched } from "./annex.js";

/** Why a dataset leaves out a channel of its files. */
export const NO_ELECTRODE = "none of the dataset's electrodes";

export async function readFile(file: string, options?: ReadOptions): Promise<Recording> {
  checkFetched(file);
  const recording = await (await import("../io/read.js")).readRecording(file, options);
  if (!options?.channels || !recording.leftOut) return recording;
  return { ...recording, leftOut: recording.leftOut.map(({ name }) => ({ name, reason: NO_ELECTRODE })) };
}

export async function readLines(file: string): Promise<string[]> {
  checkFetched(file);
  return (await import("../io/text/decode.js")).readText(file).split(/\r\n|\r|\n/);
}

type Amendment = (channels: StoredChannel[]) => StoredChannel[];

/** Opens a file whose channels the dataset knows better than the file does. `amend` keeps their number and order. */
export async function interpretAmended(
  file: string,
  amend: Amendment,
  options: ReadOptions = {},
): Promise<Interpretation> {
  const [{ detectFormat }, { checkReadOptions, interpret }] = await Promise.all([
    import("../io/detect.js"),
    import("../io/interpret.js"),
  ]);
  checkReadOptions(options);
  checkFetched(file);
  const stored = await (await detectFormat(file).load())(file, options);
  const { source, question } = interpret(file, { ...stored, channels: amend(stored.channels) }, options);
  return { source: { ...source, header: { ...source.header, origin: path.basename(file) } }, question };
}

/** A dataset takes no options for reading, so what a file leaves open is an error. */
export function answered({ source, question }: Interpretation): RecordingSource {
  if (question) throw new InputError(question.replace(/Give --.*/, "Add that to the file or its sidecars."));
  return source;
}

export async function openAmended(file: string, amend: Amendment): Promise<RecordingSource> {
  return answered(await interpretAmended(file, amend));
}

/** Reads every sample, and warns of amplitudes that do not fit the unit. */
export async function loadChecked(source: RecordingSource): Promise<Recording> {
  const recording = loadSource(source);
  (await import("../io/amplitude.js")).amplitudeDoubts(recording).forEach((doubt) => warn(doubt));
  return recording;
}

/** Reads only the channels that a bipolar montage needs; the double banana by default. */
export async function readBipolar(file: string, pairs?: readonly string[]): Promise<Recording> {
  const { openRecording } = await import("../io/read.js");
  checkFetched(file);
  return loadChecked(bipolarMontage(await openRecording(file), pairs));
}
