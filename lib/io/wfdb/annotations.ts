/** Annotation files in the MIT format, after annot(5) of the WFDB Applications Guide. */
import path from "node:path";
import type { Annotation } from "../../signal/recording.js";
import { decodeText, fileBytes } from "../bytes.js";
import { checkLimit } from "../limits.js";
import { quoted } from "../wording.js";
import { extensionOf, isFile, sameName } from "../companions.js";
import { decimalIn } from "../header-text.js";

/** The extensions that are looked for: reference labels first, then those of detectors. */
const ANNOTATORS = `atr ari man ecg st apn arousal hyp seizures alarm q1c q2c qt1 qt2 pwave
  qrsc qrs fqrs gqrs sqrs wqrs xqrs wabp pu pu0 pu1 ann`.split(/\s+/);

/** The standard mnemonic of each code. A space marks a code without one. */
const MNEMONICS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r';
const CODE = { none: 0, note: 22, skip: 59, aux: 63 };

interface Entry {
  code: number;
  /** In frames, unless the file gives a resolution of its own. */
  time: number;
  aux: string;
}

/** The entries up to the end mark, and whether that was found with nothing but padding after it. */
function parseEntries(file: string, bytes: Buffer): { entries: Entry[]; whole: boolean } {
  const entries: Entry[] = [];
  for (let at = 0, time = 0; at + 2 <= bytes.length;) {
    const word = bytes.readUInt16LE(at);
    const [code, value] = [word >> 10, word & 1023];
    at += 2;
    if (word === 0) return { entries, whole: bytes.subarray(at).every((byte) => byte === 0) };
    if (code === CODE.skip) {
      if (at + 4 > bytes.length) break;
      time += bytes.readInt16LE(at) * 2 ** 16 + bytes.readUInt16LE(at + 2);
      at += 4;
    } else if (code === CODE.aux) {
      const text = decodeText(bytes.subarray(at, at + value));
      if (entries.length > 0) entries.at(-1)!.aux = text.split("\0")[0].trim();
      at += value + (value % 2);
    } else if (code < CODE.skip) {
      // The codes between SKIP and AUX set a number, subtype and channel, for which an annotation has no place.
      entries.push({ code, time: (time += value), aux: "" });
      checkLimit(file, "annotations", entries.length);
    }
  }
  return { entries, whole: false };
}

/** Notes at time 0 may give the file's time resolution and mnemonics of its own. They are no annotations. */
function toAnnotations(entries: Entry[], frameRateHz: number): Annotation[] {
  const mnemonics = [...MNEMONICS].map((mnemonic) => mnemonic.trim());
  const annotations: Annotation[] = [];
  let [rateHz, defining] = [frameRateHz, false];
  for (const { code, time, aux } of entries) {
    if (code === CODE.note && time === 0 && (defining || aux.startsWith("## "))) {
      const resolution = decimalIn(/^## time resolution:\s*(\S+)/.exec(aux)?.[1] ?? "");
      if (resolution > 0) rateHz = resolution;
      if (aux.startsWith("## ")) defining = aux === "## annotation type definitions";
      const definition = /^(\d\d?)\s+(\S+)/.exec(aux);
      if (definition) mnemonics[Number(definition[1])] = definition[2];
    } else if (code !== CODE.none) {
      const text = code === CODE.note && aux ? aux : `${mnemonics[code] || `[${code}]`} ${aux}`.trim();
      annotations.push({ onsetSeconds: time / rateHz, durationSeconds: 0, text });
    }
  }
  return annotations;
}

/** The annotation files of the record at `stem` (its path without an extension). */
export function annotationFiles(stem: string, signalFiles: string[]): string[] {
  return ANNOTATORS.flatMap(
    (annotator) =>
      [`${stem}.${annotator}`, `${stem}.${annotator.toUpperCase()}`, `${stem}.${annotator}.gz`].find(
        isFile,
      ) ?? [],
  ).filter((file) => !signalFiles.some((other) => sameName(path.basename(other), path.basename(file))));
}

function readFile(file: string, frameRateHz: number, notes: string[]): Annotation[] {
  const [bytes, name] = [fileBytes(file), quoted(path.basename(file))];
  // Other programs use some of these extensions, so only `.atr` is trusted when it breaks the format.
  const trusted = extensionOf(file) === ".atr";
  const ended = bytes.size >= 2 && bytes.read(bytes.size - 2, 2).readUInt16LE() === 0;
  if (trusted || ended) {
    const { entries, whole } = parseEntries(file, bytes.read(0, bytes.size));
    const cutOff = trusted && !whole && entries.length > 0;
    if (cutOff)
      notes.push(`${name} does not end as an annotation file should, and may be cut off or damaged.`);
    if (whole || cutOff) return toAnnotations(entries, frameRateHz);
  }
  notes.push(`Ignored ${name}, which is no whole annotation file in the MIT format.`);
  return [];
}

/**
 * The annotations of all `files` in order of time, on the record's own clock. Annotators often mark the same
 * beats, so all but the first have their name before each text: `qrs/N`.
 */
export function readAnnotations(files: string[], frameRateHz: number, notes: string[]): Annotation[] {
  return files
    .map((file) => ({ file, annotations: readFile(file, frameRateHz, notes) }))
    .filter(({ annotations }) => annotations.length > 0)
    .flatMap(({ file, annotations }, i) => {
      if (i === 0) return annotations;
      const prefix = `${extensionOf(file).slice(1)}/`;
      notes.push(`The annotations of ${quoted(path.basename(file))} begin with "${prefix}".`);
      return annotations.map((annotation) => ({ ...annotation, text: prefix + annotation.text }));
    })
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}
