/** The tokenizers that the explorer offers, each at every rate that it has. */
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { simulateEeg } from "../datasets/simulator/simulate.js";
import { bitsPerSecond } from "../io/token-file.js";
import type { RecordingSource } from "../signal/source.js";
import { withIdCount } from "../tokenizers/progressive.js";
import { listShippedModels, shippedFile } from "../tokenizers/shipped.js";
import { loadTokenizer, type Tokenizer } from "../tokenizers/tokenizer.js";
import { trainTokenizer } from "../tokenizers/train.js";
import { BlockEncoder } from "./blocks.js";

/** A tokenizer at one rate. */
export interface Level {
  encoder: BlockEncoder;
  /** For a progressive tokenizer: how many ids of each step are kept. */
  idCount?: number;
  bitsPerSecond: number;
}

export interface Offer {
  name: string;
  method: string;
  levels: Level[];
}

/** One model, or several of one method and rising size. */
export interface Family {
  name: string;
  tokenizers: Tokenizer[];
}

const MU_LAW_VOCABULARIES = [4, 8, 16, 32, 64, 128, 256];

/** The shipped models, and mu-law. That learns nothing but the range of z-scores, which any signal gives it. */
export async function standardFamilies(): Promise<Family[]> {
  const families: Family[] = [];
  for (const { name } of listShippedModels())
    families.push({ name, tokenizers: [await loadTokenizer(shippedFile(name)!)] });
  const example = [simulateEeg({ seconds: 10, electrodes: ["Fp1"] })];
  const sizes = MU_LAW_VOCABULARIES.map((vocabulary) =>
    trainTokenizer("mu-law", example, { settings: { vocabulary } }),
  );
  return [...families, { name: "mu-law", tokenizers: await Promise.all(sizes) }];
}

function levelsOf(tokenizer: Tokenizer, source: RecordingSource): Level[] {
  const encoder = new BlockEncoder(tokenizer, source);
  const { codec, name, digest, settings } = tokenizer;
  if (encoder.blocks.length === 0) {
    const seconds = codec.minimumSamples / settings.rateHz;
    throw new InputError(`${name} needs ${seconds} s without a gap. Give a longer recording.`);
  }
  const longest = encoder.blocks.reduce((a, b) => (b.to - b.from > a.to - a.from ? b : a));
  const signal = encoder.header(longest, encoder.companions(0));
  const layout = { tokenizer: name, modelDigest: digest, signal, streams: codec.layout(signal) };
  if (!codec.progressive) return [{ encoder, bitsPerSecond: bitsPerSecond(layout) }];
  return range(layout.streams.ids.shape.at(-1)!).map((i) => ({
    encoder,
    idCount: i + 1,
    bitsPerSecond: bitsPerSecond(withIdCount(layout, i + 1)),
  }));
}

/** Those of `families` that can encode `source`. If none can, the first one's reason is the error. */
export function offersFor(families: readonly Family[], source: RecordingSource): Offer[] {
  const refusals: InputError[] = [];
  const offers = families.flatMap(({ name, tokenizers }) => {
    try {
      return [
        { name, method: tokenizers[0].name, levels: tokenizers.flatMap((each) => levelsOf(each, source)) },
      ];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusals.push(error);
      return [];
    }
  });
  if (offers.length === 0) throw refusals[0];
  return offers;
}
