/** What the models that read TFM-Tokenizer's ids share: the table that turns an id into a vector. */
import { z } from "zod";
import { concatenate, range } from "../base/arrays.js";
import type { Parameter, Weights } from "../engine/weights.js";
import { count, type Shape } from "../tokenizers/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { BackboneMethod } from "./network.js";

export interface TokenTableSettings {
  /** These two are the tokenizer's `codes` and `width`. */
  codes: number;
  codeWidth: number;
  /** The table starts as the codebook times this. At 1 a token is far weaker than its channel and position terms. */
  tokenGain: number;
  /** Pre-training encodes each recording from this many starting points. */
  shifts: number;
}

export const TOKEN_TABLE_SCHEMA: Shape<TokenTableSettings> = {
  codes: count(65_536),
  codeWidth: count(1024),
  tokenGain: z.number().positive(),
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
  { codes, codeWidth, tokenGain }: TokenTableSettings,
  spare: number,
  tokenizer?: Tokenizer,
): Parameter {
  function start(size: number): Float32Array {
    const table = new Float32Array(size);
    if (tokenizer) table.set(concatenate(range(codes).map((id) => tokenizer.codec.vectorOf!([id]))));
    return table.map((value) => value * tokenGain);
  }
  return weights.add("weight", [codes + spare, codeWidth], start, "decayed");
}
