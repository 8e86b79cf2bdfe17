import fs from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { type DisplayOutput, joined, lines, type Output, type Text } from "./ipynb.js";
import type { Message } from "./wire.js";

/** Base64 is kept on one line and is not searched for paths. */
function isText(mimeType: string): boolean {
  return mimeType.startsWith("text/") || mimeType === "image/svg+xml";
}

function storedData(data: Record<string, Text>): Record<string, Text> {
  return Object.fromEntries(
    Object.entries(data).map(([type, value]) => [type, isText(type) ? lines(joined(value)) : value]),
  );
}

/** Turns one notebook's messages into the outputs that a reader would see at the end. */
export class OutputRecorder {
  /** Kept across cells, because a later cell may update an earlier one's display. */
  private readonly displays = new Map<string | undefined, DisplayOutput>();

  record({ type, content }: Message, outputs: Output[]): void {
    if (type === "stream") {
      const last = outputs.at(-1);
      if (last?.output_type === "stream" && last.name === content.name) {
        const text = last.text as string[];
        last.text = text.slice(0, -1).concat(lines((text.at(-1) ?? "") + content.text));
      } else {
        outputs.push({ output_type: "stream", name: content.name, text: lines(content.text) });
      }
    } else if (type === "display_data" || type === "update_display_data") {
      const id = content.transient?.display_id;
      const { metadata } = content;
      const display: DisplayOutput = {
        output_type: "display_data",
        data: storedData(content.data),
        metadata,
      };
      if (type === "update_display_data") return void Object.assign(this.displays.get(id) ?? {}, display);
      outputs.push(display);
      if (id) this.displays.set(id, display);
    }
  }
}

/** What a cell wrote to standard error, where tslab puts exceptions and type errors. */
export function errorText(outputs: Output[]): string {
  const texts = outputs.map((out) => (out.output_type === "stream" && out.name === "stderr" ? out.text : ""));
  return stripVTControlCharacters(texts.map(joined).join("")).trim();
}

export function textsOf(output: Output): Text[] {
  if (output.output_type === "stream") return [output.text];
  return Object.entries(output.data).flatMap(([type, value]) => (isText(type) ? [value] : []));
}

const WINDOWS_PATH = /(?<!\w)[A-Za-z]:[\\/]+[\w.-]+[\\/][^\s"'<]*/;
const POSIX_PATH = /(?:(?<![\w./<~-])|(?<=file:\/\/))(\/[\w-][\w.-]*)\/[^\s"'<]*/g;

/** The first absolute path in `outputs`. Its top folder must exist here, which tells it from a unit like `/s/Hz`. */
export function findAbsolutePath(outputs: Output[]): string | undefined {
  const text = stripVTControlCharacters(outputs.flatMap(textsOf).map(joined).join("\n"));
  return (text.match(WINDOWS_PATH) ??
    [...text.matchAll(POSIX_PATH)].find(([, top]) => fs.existsSync(top)))?.[0];
}
