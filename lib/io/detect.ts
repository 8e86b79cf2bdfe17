/** Finds out a file's format from its first bytes and its extension. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../base/errors.js";
import { withFileErrors } from "../base/files.js";
import { firstBytes } from "./bytes.js";
import { stemOf } from "./companions.js";
import { isEventFile } from "./event-files.js";
import { FORMATS, LACKING_FORMATS, type LackingFormat } from "./formats.js";
import { unpackedName } from "./gzip.js";
import type { Format } from "./stored.js";

const SIGNATURE_BYTES = 512;
/** Eight bytes of length, then a JSON object. */
const SAFETENSORS = /^[^]{4}\0{4}\{\s*"/;

function hasExtension(file: string, extensions: readonly string[] = []): boolean {
  const name = unpackedName(path.basename(file)).toLowerCase();
  return extensions.some((extension) => name.endsWith(extension));
}

/** Whether a file is a recording of its own: not hidden, and no companion such as an `.fdt`, or a `.mat` beside its `.hea`. */
export function isRecordingFile(file: string): boolean {
  const known = FORMATS.some(({ extensions }) => hasExtension(file, extensions));
  return known && !path.basename(file).startsWith(".") && !isEventFile(file) && !mainFileOf(file);
}

function lacking(file: string, { name, mneReader, remedy }: LackingFormat): InputError {
  const problem = `${file} is in the ${name} format, which neurotok does not read.`;
  if (remedy) return new InputError(`${problem} ${remedy}`);
  // CTF's reader wants the folder, not a file in it.
  const target = JSON.stringify(name === "CTF" && !hasExtension(file, [".ds"]) ? path.dirname(file) : file);
  // MNE has no reader for XDF, and goes through pyxdf.
  const caveat = mneReader ? "" : ", if its values are in µV";
  const read = mneReader
    ? `mne.io.${mneReader}(${target})`
    : `s = pyxdf.load_xdf(${target}, select_streams=[{"type": "EEG"}])[0][0]; x = s["time_series"].T * 1e-6; mne.io.RawArray(x, mne.create_info(len(x), float(s["info"]["nominal_srate"][0]), "eeg"))`;
  return new InputError(`${problem} Convert it with MNE-Python${caveat}: ${read}.save("converted_raw.fif")`);
}

/** The format's main file beside a companion, such as the header beside the samples. */
function mainFileOf(file: string): string | undefined {
  const stem = path.join(path.dirname(file), stemOf(file));
  return FORMATS.filter(({ companions }) => hasExtension(file, companions))
    .flatMap(({ extensions: [extension] }) => [
      stem + extension,
      stem + extension.toUpperCase(),
      `${stem}${extension}.gz`,
    ])
    .find((main) => fs.existsSync(main));
}

function unknownFormat(file: string): InputError {
  const main = mainFileOf(file);
  if (main) return new InputError(`${file} is only a part of a recording. Open ${main} instead.`);
  const owners = FORMATS.filter(({ companions }) => hasExtension(file, companions));
  if (owners.length > 0) {
    const [names, headers] = [owners.map(({ name }) => name), owners.map(({ extensions }) => extensions[0])];
    return new InputError(
      `${file} may be a part of a ${names.join(" or ")} recording, but has no ${headers.join(" or ")} file of the same name. Open the file that describes it.`,
    );
  }
  const known = LACKING_FORMATS.find(({ extensions }) => hasExtension(file, extensions));
  if (known) return lacking(file, known);
  if (hasExtension(file, [".zip", ".tgz", ".tar", ".7z", ".bz2", ".xz"])) {
    return new InputError(`${file} is an archive. Unpack it, and name a recording in it.`);
  }
  const readable = FORMATS.map(({ extensions }) => extensions[0]).join(", ");
  return new InputError(
    `${file} is not a recording that neurotok knows. Give a file of one of these types: ${readable}.`,
  );
}

function signatureOf(file: string): string {
  const status = withFileErrors("read", file, () => fs.statSync(file));
  if (status.isDirectory()) {
    const known = LACKING_FORMATS.find(({ extensions }) => hasExtension(file, extensions));
    throw known ? lacking(file, known) : new InputError(`${file} is a folder. Name a recording in it.`);
  }
  if (!status.isFile())
    throw new InputError(`${file} is a pipe or a device. Save the recording to a file first.`);
  if (status.size === 0) throw new InputError(`${file} is empty. Copy or export it again.`);
  return firstBytes(file, SIGNATURE_BYTES).toString("latin1");
}

/** The format in which to read `file`, or an error that says what the file is instead. */
export function detectFormat(file: string): Format {
  const head = signatureOf(file);
  const named = FORMATS.find(({ extensions }) => hasExtension(file, extensions));
  if (named?.signature?.test(head)) return named;
  const signed = FORMATS.find(({ signature }) => signature?.test(head));
  // A companion may be valid in another format, as the .mat file of a WFDB record is, but lacks its calibration.
  if (signed && !mainFileOf(file)) return signed;
  const known = LACKING_FORMATS.find(({ signature }) => signature?.test(head));
  if (known) throw lacking(file, known);
  if (SAFETENSORS.test(head)) {
    throw new InputError(
      `${file} is a model, not a recording. Pass it as --model, and name a recording here.`,
    );
  }
  if (named) return named;
  throw unknownFormat(file);
}
