/** Follows a recording that was split into several files. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { quoted } from "../wording.js";
import { endOf, openPart, type Part } from "./part.js";

/** The names that the next part has if the parts were renamed together: `split-02` after `split-01`, `-1`, `-2`. */
function namesAfter({ file, hasPrevious }: Part): string[] {
  const name = path.basename(file);
  const following = (digits: string): string => String(Number(digits) + 1).padStart(digits.length, "0");
  const numbered = hasPrevious
    ? [name.replace(/(?<=-)\d+(?=(?:\.[a-z]+)+$)/i, following)]
    : [name.replace(/(?:\.fif)?\.[^.]+$/i, "-1$&"), name.replace(/\.[^.]+$/, "-1$&")];
  return [name.replace(/(?<=split-)\d+/, following), ...numbered].filter((other) => other !== name);
}

/** A name alone proves nothing, since another recording may have taken it. */
function continues(previous: Part, part: Part): boolean {
  const identity = ({ info }: Part): string =>
    JSON.stringify([info.rateHz, info.channels.map(({ name, kind, unit }) => [name, kind, unit])]);
  if (identity(part) !== identity(previous)) return false;
  if (part.statedFirst === endOf(previous.runs)) return true;
  const later = (part.statedFirst ?? Infinity) > endOf(previous.runs);
  return later && part.hasPrevious && part.info.dateSeconds === previous.info.dateSeconds;
}

/** Only the folder of the file itself is searched, whatever path the reference holds. */
function nextPart(previous: Part, seen: Part[], notes: string[]): Part | undefined {
  const stated = previous.next?.name ? [path.win32.basename(previous.next.name)] : [];
  const names = [...namesAfter(previous), ...stated];
  let problem = `${quoted(stated[0] ?? names[0] ?? "")} is missing. Put it in the same folder`;
  for (const name of new Set(names)) {
    const file = path.join(path.dirname(previous.file), name);
    if (!fs.existsSync(file) || !fs.statSync(file).isFile()) continue;
    if (seen.some((part) => path.basename(part.file) === name)) continue;
    try {
      const part = openPart(file);
      if (continues(previous, part)) return part;
      problem = `${quoted(name)} does not continue it. Put the right file in the same folder`;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problem = `${quoted(name)} cannot be read. Copy it again`;
    }
  }
  notes.push(`The recording is incomplete: it was split into several files, and the part ${problem}.`);
  return undefined;
}

/** A part that does not number its samples starts where the one before it ends. */
function placedAfter(previous: Part, part: Part): Part {
  if (part.statedFirst !== undefined) return part;
  const end = endOf(previous.runs);
  return { ...part, runs: part.runs.map((run) => ({ ...run, first: run.first + end })) };
}

/** The file and the parts that follow it. */
export function openParts(file: string, notes: string[]): Part[] {
  const parts = [openPart(file)];
  if (parts[0].hasPrevious)
    notes.push("This is a later part of a split recording. Open the first part to read all of it.");
  for (let last = parts[0]; last.next; last = parts.at(-1)!) {
    const next = nextPart(last, parts, notes);
    if (!next) break;
    parts.push(placedAfter(last, next));
  }
  if (parts.length > 1) notes.push(`Joined the ${parts.length} files into which the recording was split.`);
  return parts;
}
