import { range } from "../base/arrays.js";
import { matchElectrodes } from "../signal/electrodes.js";

/** Each channel's row in an embedding table of the `known` names. Other channels borrow the rows that are left free. */
export function channelTableIndices(names: readonly string[], known: readonly string[]): number[] {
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

const MAX_MONTAGES_KEPT = 64;

/** `lookUp`, done once for each list of names. Doing it for every window would cost more than drawing the batch. */
export function byMontage<T>(lookUp: (names: readonly string[]) => T): (names: readonly string[]) => T {
  const found = new Map<string, T>();
  return (names) => {
    const key = names.join("\n");
    if (found.size > MAX_MONTAGES_KEPT) found.clear();
    if (!found.has(key)) found.set(key, lookUp(names));
    return found.get(key)!;
  };
}

/** A function from each window's names to their rows [window, channel], as `rowsOf` gives them. */
export function channelIndexArrays(
  rowsOf: (names: readonly string[]) => number[],
): (channels: readonly (readonly string[])[]) => { shape: number[]; data: Int32Array } {
  const lookUp = byMontage(rowsOf);
  return (channels) => {
    const data = new Int32Array(channels.length * channels[0].length);
    channels.forEach((names, i) => data.set(lookUp(names), i * names.length));
    return { shape: [channels.length, channels[0].length], data };
  };
}
