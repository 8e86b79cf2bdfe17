/** The `key=value` sections of which BrainVision's header and marker files are made. */
import { headerLines } from "../header-text.js";

export interface Sections {
  /** The first line, which names the kind of file and its version. */
  title: string;
  /** The first value of `key`, or `undefined` if it is absent or empty. Case and spaces in names do not matter. */
  value(section: string, key: string): string | undefined;
  /** The entries such as `Ch1` or `Mk1` in the order of the file, split at their commas. */
  numbered(section: string, prefix: string): { number: number; fields: string[] }[];
}

function plain(name: string): string {
  return name.replace(/\s/g, "").toLowerCase();
}

/** Turns Windows' `1251` or `cp1251` into the name that a decoder knows. */
function declaredEncoding(text: string): string | undefined {
  return /^Codepage[ \t]*=[ \t]*([\w-]+)/im.exec(text)?.[1].replace(/^(?:cp)?(?=125\d$)/i, "windows-");
}

export function readSections(file: string): Sections {
  const lines = headerLines(file, declaredEncoding).filter((line) => line !== "");
  const sections = new Map<string, [key: string, value: string][]>();
  let entries: [string, string][] = [];
  for (const line of lines) {
    const [heading, equals] = [/^\[([^\]]*)\]\s*(?:;|$)/.exec(line)?.[1], line.indexOf("=")];
    if (heading !== undefined) {
      // Free text follows, in which brackets mean nothing.
      if (plain(heading) === "comment" && sections.has("channelinfos")) break;
      entries = sections.get(plain(heading)) ?? [];
      sections.set(plain(heading), entries);
    } else if (equals > 0 && !line.startsWith(";")) {
      entries.push([plain(line.slice(0, equals)), line.slice(equals + 1).trim()]);
    }
  }
  const entriesOf = (section: string): [string, string][] => sections.get(plain(section)) ?? [];
  return {
    title: lines[0] ?? "",
    value: (section, key) => entriesOf(section).find(([name]) => name === plain(key))?.[1] || undefined,
    numbered(section, prefix) {
      const pattern = new RegExp(`^${prefix}\\d+$`, "i");
      return entriesOf(section)
        .filter(([key]) => pattern.test(key))
        .map(([key, value]) => ({
          number: Number(key.slice(prefix.length)),
          // A comma within a field is written as \1, and by some programs as the character of that code.
          fields: value.split(",").map((field) => field.replaceAll("\\1", ",").replaceAll("\x01", ",")),
        }));
    },
  };
}
