/** Initial values with which alike tokens have alike embeddings from the first step. A long pre-training learns that by itself. */
import { moments, range } from "../../base/arrays.js";
import { normal, type Initializer } from "../../engine/weights.js";
import { INIT_STD } from "../../layers/basic.js";
import { POWER_BINS } from "../../tokenizers/bandvq/amplitude.js";
import type { Tokenizer } from "../../tokenizers/tokenizer.js";
import type { BandVqEncoderSettings } from "./settings.js";

/** Of a code's features, in the table and in its head. */
const [CODE_SIZE, HEAD_SIZE] = [0.3, 0.05];
const OTHER_SIZE = 0.2;
const POWER_WAVES = 8;

export interface TableInitializers {
  codes: Initializer;
  powers: Initializer;
  /** For channels, times and metadata. */
  others: Initializer;
  head(band: number): Initializer;
}

/** Codes take the first features, and powers the last. Undefined where the initialisation is random, or will be overwritten. */
export function tableInitializers(
  { codes, width, codeInit, powerInit }: BandVqEncoderSettings,
  tokenizer?: Tokenizer,
): TableInitializers | undefined {
  if (!tokenizer || codeInit === "random") return undefined;
  const codeWidth = tokenizer.settings.codeWidth as number;

  /** A band's code vectors, centred and with a mean square of 1. */
  function vectorsOf(band: number): number[][] {
    const vectors = range(codes[band]).map((id) => {
      const ids = range(2 * codes.length).map((i) => (i === band ? id : 0));
      return Array.from(tokenizer!.codec.vectorOf!(ids)).slice(band * codeWidth, (band + 1) * codeWidth);
    });
    const centre = range(codeWidth).map((i) => moments(vectors.map((vector) => vector[i])).mean);
    const centred = vectors.map((vector) => vector.map((value, i) => value - centre[i]));
    const spread = moments(centred.flat()).std || 1;
    return centred.map((vector) => vector.map((value) => value / spread));
  }

  const filledWith =
    (rows: () => number[][], size: number, firstFeature = 0): Initializer =>
    (count, random) => {
      const table = normal(INIT_STD / 10)(count, random);
      rows().forEach((row, i) =>
        row
          .slice(0, width - firstFeature)
          .forEach((value, j) => (table[i * width + firstFeature + j] += size * value)),
      );
      return table;
    };
  // A sine and a cosine each of half a turn over the whole range, of one, two and four: near powers get near vectors.
  const waves = (): number[][] =>
    range(POWER_BINS).map((bin) =>
      range(POWER_WAVES).map((k) => Math.cos(Math.PI * ((2 ** (k >> 1) * (bin + 0.5)) / POWER_BINS + k / 2))),
    );
  return {
    codes: filledWith(() => range(codes.length).flatMap(vectorsOf), CODE_SIZE),
    powers: filledWith(waves, powerInit, Math.max(0, width - POWER_WAVES)),
    others: normal(OTHER_SIZE),
    head: (band) => filledWith(() => vectorsOf(band), HEAD_SIZE),
  };
}
