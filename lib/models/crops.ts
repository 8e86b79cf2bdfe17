/** The crops of a task's windows that a network is trained on and predicts from. */
import { mean, range } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { samplesIn } from "../signal/recording.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { type Augmentation, coveringStarts, cropOf, randomCrop } from "../training/augmentation.js";
import type { Windows } from "../training/windows.js";
import { type Examples, type WindowSet, type WindowShape, windowsOf } from "./examples.js";
import { probabilitiesOf } from "./logistic.js";
import { tokenizeExamples } from "./map-examples.js";
import type { Network } from "./network.js";

export function cropSamples({ samples, rateHz }: WindowShape, { cropSeconds }: Augmentation): number {
  return cropSeconds === null ? samples : Math.min(samples, samplesIn(cropSeconds, rateHz));
}

export interface LabelledBatch {
  windows: Windows;
  labels: number[];
}

/** Encoding a crop costs more than a training step on it, so a model that reads ids draws from this many crops of each window. */
const ENCODED_CROPS = 4;

/** The ids of each window's crops. Folds, and the phases of one training, meet the same windows again and again. */
const encodedCrops = new WeakMap<Float32Array, { key: string; ids: Float32Array[] }>();

async function withEncodedCrops(
  tokenizer: Tokenizer,
  examples: Examples,
  length: number,
  flips: boolean,
  seed: number,
): Promise<Examples> {
  const key = JSON.stringify([tokenizer.digest, examples.samples, length, flips, seed]);
  const missing = examples.items.filter(({ data }) => encodedCrops.get(data)?.key !== key);
  const crops = missing.flatMap(({ data }) => {
    // Drawn from the window itself, so that what is kept does not depend on which training came first.
    const random = new Random(seed, "crops", data[0], data[data.length >> 1]);
    return range(ENCODED_CROPS).map(() => ({
      data: randomCrop(data, examples.samples, length, flips, random),
    }));
  });
  const { items: encoded } = await tokenizeExamples(tokenizer, {
    ...examples,
    samples: length,
    items: crops,
  });
  missing.forEach(({ data }, i) =>
    encodedCrops.set(data, {
      key,
      ids: encoded.slice(i * ENCODED_CROPS, (i + 1) * ENCODED_CROPS).map((crop) => crop.data),
    }),
  );
  const items = examples.items.flatMap((item) =>
    encodedCrops.get(item.data)!.ids.map((data) => ({ ...item, data })),
  );
  return { ...examples, samples: items[0].data.length / examples.channels.length, items };
}

/** Draws batches of `size` crops, as the network reads them. */
export async function cropSampler(
  network: Network,
  examples: Examples,
  length: number,
  { flips, seed }: Augmentation & { seed: number },
): Promise<(size: number, random: Random) => LabelledBatch> {
  const varies = flips || length < examples.samples;
  const vary = (item: Examples["items"][number], random: Random): Examples["items"][number] =>
    varies ? { ...item, data: randomCrop(item.data, examples.samples, length, flips, random) } : item;
  const cropped = { ...examples, samples: length };

  if (network.tokenizer) {
    const tokenizer = await network.tokenizer();
    const encoded = await (varies
      ? withEncodedCrops(tokenizer, examples, length, flips, seed)
      : tokenizeExamples(tokenizer, examples));
    return (size, random) => {
      const chosen = range(size).map(() => encoded.items[random.integer(encoded.items.length)]);
      return { windows: windowsOf(encoded, chosen), labels: chosen.map(({ label }) => label) };
    };
  }
  return (size, random) => {
    const chosen = range(size).map(() => vary(examples.items[random.integer(examples.items.length)], random));
    return { windows: windowsOf(cropped, chosen), labels: chosen.map(({ label }) => label) };
  };
}

/** Crops that cover each window, in the windows' order. */
export function coveringCrops(windows: WindowSet, length: number): WindowSet {
  if (length === windows.samples) return windows;
  const starts = coveringStarts(windows.samples, length);
  const items = windows.items.flatMap(({ data }) =>
    starts.map((start) => ({ data: cropOf(data, windows.samples, start, length) })),
  );
  return { ...windows, samples: length, items };
}

/** From the logits of {@link coveringCrops} to the class probabilities of each of the `windows`. */
export function pooledProbabilities(logits: ArrayLike<number>[], windows: number): number[][] {
  const each = logits.length / windows;
  return range(windows).map((window) => {
    const own = logits.slice(window * each, (window + 1) * each);
    return probabilitiesOf(range(own[0].length).map((i) => mean(own.map((row) => row[i]))));
  });
}
