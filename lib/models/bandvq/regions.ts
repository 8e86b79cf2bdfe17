/** BandVQ hides whole regions of the head, so that a hidden token cannot be copied from the electrode beside it. */
import { range } from "../../base/arrays.js";
import type { Random } from "../../base/random.js";
import { electrodeName, electrodePair } from "../../signal/electrodes.js";

/** By the letters of an electrode's name. The paper gives no table. */
const REGIONS: Record<string, string[]> = {
  FP: ["frontal"],
  AF: ["frontal"],
  F: ["frontal"],
  FC: ["frontal", "central"],
  FT: ["frontal", "temporal"],
  C: ["central"],
  T: ["temporal"],
  A: ["temporal"],
  M: ["temporal"],
  CP: ["central", "parietal"],
  TP: ["temporal", "parietal"],
  P: ["parietal"],
  PO: ["parietal", "occipital"],
  O: ["occipital"],
  I: ["occipital"],
  CB: ["occipital"],
};
const PREFIXES = Object.keys(REGIONS).sort((a, b) => b.length - a.length);
const MIDLINE = "midline";

function electrodeGroups(electrode: string): string[] {
  const name = electrode.toUpperCase();
  const prefix = PREFIXES.find((each) => name.startsWith(each));
  const number = /\d+/.exec(name);
  const side = number ? ["right", "left"][Number(number[0]) % 2] : MIDLINE;
  return prefix ? REGIONS[prefix].map((region) => `${side} ${region}`) : [];
}

/** Each channel's groups, such as `left frontal`. A bipolar one has those of both electrodes, and an unknown one a group of its own. */
export function regionGroups(channels: readonly string[]): string[][] {
  return channels.map((channel, i) => {
    const electrodes = electrodePair(channel) ?? [electrodeName(channel) ?? []].flat();
    const groups = [...new Set(electrodes.flatMap(electrodeGroups))].sort();
    return groups.length > 0 ? groups : [`channel ${i + 1}`];
  });
}

const kinds = new WeakMap<object, string[][]>();

/** The lateral groups and those of the midline, sorted once for a montage. */
function kindsOf(groups: readonly string[][]): string[][] {
  if (!kinds.has(groups)) {
    const all = [...new Set(groups.flat())].sort();
    kinds.set(
      groups,
      [false, true].map((midline) => all.filter((group) => group.startsWith(MIDLINE) === midline)),
    );
  }
  return kinds.get(groups)!;
}

/** The share `ratio` of `items`, rounded up, in random order. */
function drawFraction<T>(items: readonly T[], ratio: number, random: Random): T[] {
  return random.shuffled(items).slice(0, Math.ceil(ratio * items.length - 1e-9));
}

/**
 * [time][channel]: whether a token is hidden, for channels with these {@link regionGroups}. Lateral and midline groups are
 * drawn apart, afresh for each time. Groups are released again until something stays visible. Where all channels have the
 * same groups, as a single one does, times are hidden instead.
 */
export function regionMask(
  groups: readonly string[][],
  times: number,
  ratio: number,
  random: Random,
): boolean[][] {
  if (groups.every((own) => String(own) === String(groups[0]))) {
    const hidden = drawFraction(range(times), ratio, random);
    return range(times).map((time) => groups.map(() => hidden.includes(time)));
  }
  const [lateral, midline] = kindsOf(groups);
  return range(times).map(() => {
    const drawn = random.shuffled(
      drawFraction(lateral, ratio, random).concat(drawFraction(midline, ratio, random)),
    );
    for (; ; drawn.pop()) {
      const covered = groups.map((own) => own.some((group) => drawn.includes(group)));
      if (covered.includes(false)) return covered;
    }
  });
}

/** [time][channel]: the share `ratio` of all tokens, wherever they lie. */
export function randomMask(channels: number, times: number, ratio: number, random: Random): boolean[][] {
  const hidden = new Set(drawFraction(range(times * channels), ratio, random));
  return range(times).map((time) => range(channels).map((channel) => hidden.has(time * channels + channel)));
}
