import { range } from "../base/arrays.js";
import { matchElectrodes } from "../signal/electrodes.js";

/** Each channel's row in an embedding table of the `known` names. Other channels borrow the rows that are left free. */
export function channelRows(names: readonly string[], known: readonly string[]): number[] {
  const rows = new Map(
    matchElectrodes(names, known).matched.map(({ name, index }) => [index, known.indexOf(name)]),
  );
  const taken = new Set(rows.values());
  const free = range(known.length).sort((a, b) => Number(taken.has(a)) - Number(taken.has(b)));
  const strangers = range(names.length)
    .filter((index) => !rows.has(index))
    .sort((a, b) => Number(names[a] > names[b]) - Number(names[a] < names[b]));
  return names.map((_, index) => rows.get(index) ?? free[strangers.indexOf(index) % free.length]);
}

/** [window, channel]: {@link channelRows} for each window. Windows that share their list of names are looked up once. */
export function channelRowArray(
  channels: readonly (readonly string[])[],
  rowsOf: (names: readonly string[]) => number[],
): { shape: number[]; data: Int32Array } {
  const found = new Map([...new Set(channels)].map((names) => [names, rowsOf(names)]));
  return {
    shape: [channels.length, channels[0].length],
    data: Int32Array.from(channels.flatMap((names) => found.get(names)!)),
  };
}
