/** The windows on which tokens are analysed: those of a repeat's test side. */
import type { TokenWindow } from "../../lib/analysis/token-statistics.js";
import { rowsOf } from "../../lib/base/arrays.js";
import { examplesOf, type Examples } from "../../lib/models/examples.js";
import { tokenizeExamples } from "../../lib/models/map-examples.js";
import type { Recording } from "../../lib/signal/recording.js";
import { asSource } from "../../lib/signal/source.js";
import { idRows } from "../../lib/tokenizers/token-rows.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { keptExamples } from "../shared/scores.js";
import type { Repeat } from "./protocol.js";

/** Preprocessed as the tokenizer needs them. */
export async function testExamples(tokenizer: Tokenizer, repeat: Repeat): Promise<Examples> {
  return examplesOf(await keptExamples(tokenizer, repeat), repeat.split.test);
}

/** LaBraM's ids depend on the other channels and their names, so each window is encoded as a recording of its own. */
async function jointIds(
  { codec, settings: { rateHz } }: Tokenizer,
  { channels, samples }: Examples,
  data: Float32Array,
): Promise<number[]> {
  const window: Recording = {
    channels: rowsOf({ shape: [samples], data }).map((row, i) => ({
      name: channels[i],
      kind: "eeg",
      unit: "µV",
      rateHz,
      samples,
      data: row,
    })),
    annotations: [],
    gaps: [],
    notes: [],
  };
  const ids: number[] = [];
  for await (const piece of codec.encode(asSource(window)))
    ids.push(...idRows(piece).rows.flatMap((row) => [...row]));
  return ids;
}

/** A window's source is its whole subject or segment, so that retrieval never finds the same person's recordings. */
export async function testTokens(tokenizer: Tokenizer, repeat: Repeat): Promise<TokenWindow[]> {
  const examples = await testExamples(tokenizer, repeat);
  const alone = tokenizer.name === "tfm" ? await tokenizeExamples(tokenizer, examples) : undefined;
  const windows: TokenWindow[] = [];
  for (const [i, { data, label, group }] of examples.items.entries())
    windows.push({
      ids: alone?.items[i].data ?? (await jointIds(tokenizer, examples, data)),
      label,
      source: group,
    });
  return windows;
}
