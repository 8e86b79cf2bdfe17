/** How much of a hidden token the nearest visible electrode gives away, with no model at all. */
import { mean, range, rowsOf } from "../../lib/base/arrays.js";
import { InputError } from "../../lib/base/errors.js";
import { Random } from "../../lib/base/random.js";
import { randomMask, regionGroups, regionMask } from "../../lib/models/bandvq/regions.js";
import { electrodePosition } from "../../lib/signal/electrodes.js";
import type { Recording } from "../../lib/signal/recording.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";

/** For each channel, the others from the nearest to the farthest. */
function byDistance(names: string[]): number[][] {
  if (names.length < 2)
    throw new InputError("Neighbours need at least two channels. Choose a corpus that has more.");
  const places = names.map(electrodePosition);
  return places.map((own, channel) => {
    const distances = places.map((other) => Math.hypot(...other.map((value, axis) => value - own[axis])));
    return range(names.length)
      .filter((other) => other !== channel)
      .sort((a, b) => distances[a] - distances[b]);
  });
}

/** For each band, the percentage of hidden tokens whose code is that of the nearest electrode that is visible in the same second. */
export async function copiedCodes(
  tokenizer: Tokenizer,
  recordings: Recording[],
  masking: string,
  ratio: number,
): Promise<number[]> {
  const random = new Random("neighbours");
  const hits = tokenizer.codec.bands!.names.map((): number[] => []);
  for (const recording of recordings) {
    const { signal, streams } = await tokenizer.encode(recording);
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
      for (const channel of range(channels).filter((each) => hidden[each])) {
        const source = neighbours[channel].find((other) => !hidden[other]);
        codes[channel * times + time].forEach((code, band) =>
          hits[band].push(Number(source !== undefined && code === codes[source * times + time][band])),
        );
      }
    });
  }
  return hits.map((own) => 100 * mean(own));
}
