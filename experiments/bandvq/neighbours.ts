/** How much of a hidden token the nearest visible electrode gives away, with no model at all. */
import {
  codebookUsage,
  electrodeName,
  electrodePair,
  electrodePosition,
  mean,
  Random,
  randomMask,
  range,
  type Recording,
  regionGroups,
  regionMask,
  rowsOf,
  sum,
  type Tokenizer,
  type Tokens,
} from "neurotok";

/** An electrode's position, or a pair's midpoint. Other channels have none. */
function placeOf(name: string): number[] | undefined {
  const ends = (electrodePair(name) ?? [electrodeName(name) ?? []].flat()).map(electrodePosition);
  return ends.length > 0 ? range(3).map((axis) => mean(ends.map((end) => end[axis]))) : undefined;
}

/** For each channel that has a place, the others from the nearest to the farthest. */
function byDistance(names: string[]): number[][] {
  const places = names.map(placeOf);
  return places.map((own, channel) => {
    if (!own) return [];
    const distances = places.map(
      (other) => other && Math.hypot(...other.map((value, axis) => value - own[axis])),
    );
    return range(names.length)
      .filter((other) => other !== channel && places[other])
      .sort((a, b) => distances[a]! - distances[b]!);
  });
}

/**
 * For each band, the percentage of hidden tokens whose code is that of the nearest electrode that is visible in the same
 * second, which is NaN if no two channels have a known place; and that of all pairs of tokens whose codes are equal.
 */
export async function copiedCodes(
  tokenizer: Tokenizer,
  recordings: Recording[],
  masking: string,
  ratio: number,
): Promise<{ copied: number; chance: number }[]> {
  const random = new Random("neighbours");
  const hits = tokenizer.codec.bands!.names.map((): number[] => []);
  const encoded: Tokens[] = [];
  for (const recording of recordings) encoded.push(await tokenizer.encode(recording));
  for (const { signal, streams } of encoded) {
    const [channels, times] = streams.ids.shape;
    const names = signal.channels.map(({ name }) => name);
    const [neighbours, codes] = [
      byDistance(names),
      rowsOf({ shape: streams.ids.shape, data: Int32Array.from(streams.ids.data) }),
    ];
    const mask =
      masking === "region"
        ? regionMask(regionGroups(names), times, ratio, random)
        : randomMask(channels, times, ratio, random);
    mask.forEach((hidden, time) => {
      for (const channel of range(channels).filter((each) => hidden[each] && neighbours[each].length > 0)) {
        const source = neighbours[channel].find((other) => !hidden[other]);
        codes[channel * times + time].forEach((code, band) =>
          hits[band].push(Number(source !== undefined && code === codes[source * times + time][band])),
        );
      }
    });
  }
  return codebookUsage(encoded).map(({ counts }, band) => {
    const all = sum([...counts]);
    const equalPairs = sum([...counts].map((count) => count * (count - 1)));
    return { copied: 100 * mean(hits[band]), chance: (100 * equalPairs) / (all * (all - 1)) };
  });
}
