/** Reads a matrix that was saved with a row for each channel, as `numpy.savetxt` does with MNE's data. */
import { checkLimit } from "../limits.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { counted } from "../wording.js";
import { filledWidth, isMissing, parseNumber } from "./cells.js";

import { isText } from "./dialect.js";
import { columnOf, type Head } from "./head.js";
import { readLines } from "./lines.js";
import { forEachRow, raggedRow, wrongCell } from "./scan.js";
import { statedRate, statedUnit } from "./settings.js";
import { parseTitle, type Title } from "./titles.js";

/** A narrower table with few rows is more likely a short recording. */
const FEWEST_SAMPLES = 40;

/** Whether a table without names for its columns has more of those than rows. */
export function isWide(file: string, head: Head, options: ReadOptions): boolean {
  const isNamed = head.titles?.slice(1).some(({ name }) => isText(name));
  if (isNamed || head.width < FEWEST_SAMPLES || options.channels?.length === head.width) return false;
  for (const { number } of readLines(file)) if (number - head.firstLine >= head.width - 1) return false;
  return true;
}

/** The first cell of each row names its channel, if it is text. */
export function readWide(file: string, head: Head, notes: string[]): StoredRecording {
  const first = columnOf(head, 0).every(isText) || head.titles?.[0].name === "" ? 1 : 0;
  const samples = head.width - first;
  const channels: (Partial<Title> & { data: Float32Array })[] = [];
  forEachRow(file, head, notes, (cells) => {
    if (cells.length < head.width || filledWidth(cells) > head.width) return raggedRow(cells, head.width);
    const data = new Float32Array(samples);
    for (let i = first; i < head.width; i++) {
      data[i - first] = parseNumber(cells[i], head.decimalComma);
      if (!Number.isFinite(data[i - first]) && !isMissing(cells[i])) return wrongCell(cells[i], i, "number");
    }
    checkLimit(file, "channels", channels.push({ ...(first ? parseTitle(cells[0]) : {}), data }));
    return undefined;
  });
  notes.push(
    `Read the table as ${counted(channels.length, "channel")} (its rows) of ${counted(samples, "sample")}.`,
  );
  const rateHz = statedRate(head.preamble);
  return {
    channels: channels.map(({ name, unit }) => ({
      name,
      unit: unit || statedUnit(head.preamble),
      mayBeLabels: !unit,
      rateHz,
      samples,
    })),
    notes,
    read: (ranges) => ranges.map(({ channel, start, stop }) => channels[channel].data.subarray(start, stop)),
  };
}
