import { range } from "../base/arrays.js";
import { RENAMED, withReleasedNames } from "../base/released-names.js";
import { codeUsage } from "../engine/training-log.js";
import { bitsPerSecond, type Tokens } from "../io/token-file.js";
import type { Recording } from "../signal/recording.js";
import { asSource, type RecordingLike } from "../signal/source.js";
import { spectrogramOf, type Spectrogram } from "../tokenizers/spectrogram.js";
import type { EncodeOptions, Tokenizer } from "../tokenizers/tokenizer.js";
import { reconstructionError, spectrogramError, type ReconstructionError } from "./reconstruction.js";
import { checkUnseen, type SeenOptions } from "./unseen.js";

/** A recording as a tokenizer saw it, and its tokens. */
export interface Encoded {
  preprocessed: Recording;
  tokens: Tokens;
  /** For each channel, side information included. */
  bitsPerSecond: number;
}

export interface RoundTrip extends Encoded, ReconstructionError {
  rebuilt: Recording;
}

async function encodeUnseen(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  options: EncodeOptions & SeenOptions,
): Promise<Encoded> {
  checkUnseen(tokenizer.name, tokenizer.provenance.subjects, [asSource(recording).header.subject], options);
  const preprocessed = tokenizer.preprocess(recording, options);
  const tokens = await tokenizer.encodePreprocessed(preprocessed, options);
  return withReleasedNames({ preprocessed, tokens, bitsPerSecond: bitsPerSecond(tokens) }, RENAMED.roundTrip);
}

/** Encodes, decodes from the tokens alone, and scores the result against the preprocessed signal. */
export async function roundTrip(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  options: EncodeOptions & SeenOptions = {},
): Promise<RoundTrip> {
  const encoded = await encodeUnseen(tokenizer, recording, options);
  const rebuilt = await tokenizer.decode(encoded.tokens);
  return { ...encoded, rebuilt, ...reconstructionError(encoded.preprocessed, rebuilt) };
}

export interface SpectrogramRoundTrip extends Omit<RoundTrip, "pve" | "rebuilt"> {
  original: Spectrogram;
  rebuilt: Spectrogram;
}

/** As {@link roundTrip}, for a tokenizer that gives no waveform back. Its errors are those of the spectrogram. */
export async function spectrogramRoundTrip(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  options: EncodeOptions & SeenOptions = {},
): Promise<SpectrogramRoundTrip> {
  const encoded = await encodeUnseen(tokenizer, recording, options);
  const rebuilt = await tokenizer.decodeSpectrogram(encoded.tokens);
  const original = spectrogramOf(encoded.preprocessed, tokenizer.codec.spectrogram!);
  return { ...encoded, original, rebuilt, ...spectrogramError(original, rebuilt) };
}

/** For each codebook behind the stream `ids`: how often each code occurs in `tokens`, the fraction that do, and their perplexity. */
export function codebookUsage(
  tokens: readonly Tokens[],
): { counts: Int32Array; liveCodes: number; perplexity: number }[] {
  const sizes = [tokens[0].streams.ids.vocabulary!].flat();
  const counts = range(sizes.length).map((book) => new Int32Array(sizes[book]));
  for (const { streams } of tokens) streams.ids.data.forEach((id, i) => counts[i % sizes.length][id]++);
  return counts.map((each) => ({ counts: each, ...codeUsage(each) }));
}
