/** Small generated files for the tests of datasets. */
import fs from "node:fs";
import path from "node:path";
import { range } from "../../lib/base/arrays.js";
import { edfFile } from "../io/support/edf-file.js";

export const RATE_HZ = 10;

export function write(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
  return file;
}

/**
 * An EDF file at 10 Hz. Channel `c` holds `value(c, i)` at sample `i`: by default `i`, so that a window's first
 * value tells where it was cut. A signal is a label, or the fields of one.
 */
export function countingEdf(file, signals, seconds, { value = (_, i) => i, ...header } = {}) {
  write(file, "");
  const described = signals.map((signal, c) => ({
    ...(typeof signal === "string" ? { label: signal } : signal),
    ...{ min: -32768, max: 32767, low: -32768, high: 32767 },
    records: range(seconds).map((second) =>
      range(RATE_HZ).map((i) => value(c, second * RATE_HZ + i) % 32768),
    ),
  }));
  return edfFile(file, described, header);
}

export async function allWindows(task, options?) {
  const windows = [];
  for await (const window of task.windows(options)) windows.push(window);
  return windows;
}

export function countLabels(windows) {
  const counts = {};
  for (const { label } of windows) counts[label] = (counts[label] ?? 0) + 1;
  return counts;
}

/** `label@seconds` for each window of counting signals, the seconds being read from its samples. */
export function cuts(windows) {
  return windows.map(({ label, recording }) => `${label}@${recording.channels[0].data[0] / RATE_HZ}`);
}

export function channelNames({ channels }) {
  return channels.map(({ name }) => name);
}
