/** Opens what the user named, and tells them what is doubtful about it. */
import fs from "node:fs";
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { sum } from "../base/arrays.js";
import { InputError, messageOf } from "../base/errors.js";
import { withFileErrors } from "../base/files.js";
import { warn } from "../base/warnings.js";
import { checkFetched } from "../datasets/annex.js";
import { withoutBadSpans } from "../datasets/bad-spans.js";
import { bidsFilesIn, openInBids } from "../datasets/own/bids-files.js";
import { amplitudeDoubts } from "../io/amplitude.js";
import { isRecordingFile, openRecording, type ReadOptions } from "../io/read.js";
import { fillMissing } from "../signal/quality.js";
import { removeHum } from "../signal/hum.js";
import type { ChannelKind, RecordingHeader } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import { DEFAULT_MODEL, shippedFile } from "../tokenizers/shipped.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";

export interface ReadFlags {
  rate?: number;
  unit?: string;
  forceUnit?: string;
  channels?: string[];
  labelColumn?: string;
}

export interface InputFlags extends ReadFlags {
  kinds?: ChannelKind[];
  fillMissing?: boolean;
  notch?: number[];
}

export function readOptions({ rate, unit, forceUnit, channels, labelColumn }: ReadFlags): ReadOptions {
  return { rateHz: rate, unit, forceUnit, channels, labelColumn };
}

/** The flags, and whether spans marked BAD become gaps, as they do where recordings are learned from or scored. */
type Opening = InputFlags & { skipsBadSpans?: boolean };

async function openQuietly(file: string, flags: Opening): Promise<RecordingSource> {
  checkFetched(file);
  const options = readOptions(flags);
  const whole = (await openInBids(file, options)) ?? (await openRecording(file, options));
  const opened = flags.skipsBadSpans ? withoutBadSpans(whole) : whole;
  return flags.fillMissing ? fillMissing(opened) : opened;
}

async function openTelling(file: string, flags: Opening): Promise<RecordingSource> {
  const source = await openQuietly(file, flags);
  for (const note of source.header.notes) warn(`${path.basename(file)}: ${note}`);
  amplitudeDoubts(source).forEach((doubt) => warn(doubt));
  return source;
}

/** A BIDS folder gives the recordings that its dataset has, and so no sidecars and no `derivatives`. */
function recordingsIn(folder: string): string[] {
  const inBids = bidsFilesIn(folder);
  if (inBids) return inBids;
  const entries = withFileErrors("read", folder, () => fs.readdirSync(folder, { withFileTypes: true }));
  return entries
    .filter(({ name }) => !name.startsWith("."))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = path.join(folder, entry.name);
      return entry.isDirectory() ? recordingsIn(file) : isRecordingFile(file) ? [file] : [];
    });
}

/** Some formats are read whole when they are opened, so no more than this many samples stay open. */
const MAX_OPEN_SAMPLES = 2 ** 25;

export interface Input {
  file: string;
  header: RecordingHeader;
  /** It warns of nothing a second time. */
  open(): Promise<RecordingSource>;
  /** As it was recorded, before `--notch`. */
  openUnfiltered(): Promise<RecordingSource>;
}

// Closures of one function share its variables, so made inside `open` these two would both hold on to the source.
const constantly = (source: RecordingSource) => async (): Promise<RecordingSource> => source;
const reopening = (file: string, flags: Opening) => (): Promise<RecordingSource> => openQuietly(file, flags);

function inputOf(
  file: string,
  header: RecordingHeader,
  openUnfiltered: Input["open"],
  { notch }: InputFlags,
): Input {
  const open = async (): Promise<RecordingSource> =>
    notch ? removeHum(await openUnfiltered(), notch) : openUnfiltered();
  return { file, header, open, openUnfiltered };
}

/** Opens one file, and warns of what its reader noted. */
export async function openInput(file: string, flags: InputFlags): Promise<Input> {
  const source = await openTelling(file, flags);
  return inputOf(file, source.header, constantly(source), flags);
}

/**
 * Opens files, and the recordings under folders. A named file must open and pass `check`. Folders also hold
 * subject lists and the like, so there a file that fails is left out with a warning, unless all do.
 * Spans marked BAD become gaps.
 */
export async function openInputs(
  names: readonly string[],
  given: InputFlags,
  check: (source: RecordingSource) => unknown,
): Promise<Input[]> {
  const flags = { ...given, skipsBadSpans: true };
  let samples = 0;
  async function open(file: string): Promise<Input> {
    const source = await openTelling(file, flags);
    check(source);
    // Lets Ctrl-C be heard.
    await setImmediate();
    const { header } = source;
    samples += sum(header.channels.map((channel) => channel.samples));
    return inputOf(
      file,
      header,
      samples <= MAX_OPEN_SAMPLES ? constantly(source) : reopening(file, flags),
      flags,
    );
  }

  async function openFolder(folder: string): Promise<Input[]> {
    const found: Input[] = [];
    const refusals: InputError[] = [];
    for (const file of recordingsIn(folder)) {
      try {
        found.push(await open(file));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refusals.push(error);
      }
    }
    if (found.length === 0)
      throw (
        refusals[0] ??
        new InputError(
          `The folder ${folder} holds no recordings. Name one that does, or the files themselves.`,
        )
      );
    refusals.forEach((refusal) => warn(`Left out: ${messageOf(refusal)}`));
    const parts = new Set(
      found.flatMap(
        ({ file, header }) => header.partFiles?.map((name) => path.join(path.dirname(file), name)) ?? [],
      ),
    );
    return found.filter(({ file }) => !parts.has(file));
  }

  const inputs: Input[] = [];
  for (const name of names) {
    const isFolder =
      fs.existsSync(name) && fs.statSync(name).isDirectory() && !/\.(ds|mff)[/\\]?$/i.test(name);
    inputs.push(...(isFolder ? await openFolder(name) : [await open(name)]));
  }
  return inputs;
}

/** A model file or a shipped model. With neither, the default one. */
export async function openModel(model: string | undefined): Promise<Tokenizer> {
  return (await import("../tokenizers/tokenizer.js")).loadTokenizer(model ?? shippedFile(DEFAULT_MODEL)!);
}
