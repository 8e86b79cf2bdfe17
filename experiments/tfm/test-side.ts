/** The windows on which tokens are analysed: those of a repeat's test side. */
import {
  concatenate,
  type Examples,
  examplesOf,
  tokenizeExamples,
  type Tokenizer,
  type TokenWindow,
} from "neurotok";
import { keptExamples, windowIds } from "neurotok/evaluation";
import type { Repeat } from "./protocol.js";

/** Preprocessed as the tokenizer needs them. */
export async function testExamples(tokenizer: Tokenizer, repeat: Repeat): Promise<Examples> {
  return examplesOf(await keptExamples(tokenizer, repeat), repeat.split.test);
}

/** A window's source is its whole subject or segment, so that retrieval never finds the same person's recordings. */
export async function testTokens(tokenizer: Tokenizer, repeat: Repeat): Promise<TokenWindow[]> {
  const examples = await testExamples(tokenizer, repeat);
  const alone = tokenizer.name === "tfm" ? await tokenizeExamples(tokenizer, examples) : undefined;
  const windows: TokenWindow[] = [];
  for (const [i, item] of examples.items.entries())
    windows.push({
      ids: alone?.items[i].data ?? concatenate((await windowIds(tokenizer, examples, item)).rows),
      label: item.label,
      source: item.group,
    });
  return windows;
}
