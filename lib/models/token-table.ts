/** What the models that read TFM-Tokenizer's ids share: the table that turns an id into a vector. */
import { z } from "zod";
import { moments, range } from "../base/arrays.js";
import type { Parameter, Weights } from "../engine/weights.js";
import { count, type Shape } from "../training/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { BackboneMethod } from "./network.js";

export interface TokenTableSettings {
  /** These two are the tokenizer's `codes` and `width`. */
  codes: number;
  codeWidth: number;
  /**
   * The table starts as the `codebook`, or as that with each feature `standardised` over the codes. Raw codes lie so close
   * together that channel and position terms drown them, which only a long training mends.
   */
  tokenInit: "codebook" | "standardised";
  /** Pre-training encodes each recording from this many starting points. */
  shifts: number;
}

export const TOKEN_TABLE_SCHEMA: Shape<TokenTableSettings> = {
  codes: count(65_536),
  codeWidth: count(1024),
  tokenInit: z.enum(["codebook", "standardised"]),
  shifts: count(100),
};

export const READS_TFM: BackboneMethod["tokenizer"] = {
  role: "inputs",
  name: "tfm",
  inherited: ({ codes, width }) => ({ codes, codeWidth: width }),
};

/** [code + spare, codeWidth]. The `spare` rows start at zero, as do all if the table is only going to be loaded. */
export function tokenTable(
  weights: Weights,
  { codes, codeWidth, tokenInit }: TokenTableSettings,
  spare: number,
  tokenizer?: Tokenizer,
): Parameter {
  function init(size: number): Float32Array {
    const table = new Float32Array(size);
    if (!tokenizer) return table;
    const vectors = range(codes).map((id) => tokenizer.codec.vectorOf!([id]));
    for (const feature of range(codeWidth)) {
      const column = vectors.map((vector) => vector[feature]);
      const { mean, std } = tokenInit === "standardised" ? moments(column) : { mean: 0, std: 1 };
      column.forEach((value, id) => (table[id * codeWidth + feature] = (value - mean) / (std || 1)));
    }
    return table;
  }
  const table = weights.add("weight", [codes + spare, codeWidth], init, "decayed");
  table.embedding = true;
  return table;
}
