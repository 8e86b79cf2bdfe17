/** A line of the board: a trained tokenizer at one rate, between the reference signal and its tokens. */
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {
  readTokens,
  type Recording,
  REFERENCE_PREPROCESSING,
  resample,
  type Tokenizer,
  type Tokens,
  writeTokens,
} from "neurotok";

export interface RatedModel {
  tokenizer: Tokenizer;
  encode(reference: Recording): Promise<Tokens>;
  /** From a saved token file, at the reference's rate. */
  decode(tokens: Tokens): Promise<Recording>;
}

/** One figure about a model. `where` is a dataset, a task or a band. */
export type Measurement = { measure: string; where: string; subject: string; value: number };

export function withData(recording: Recording, change: (data: Float32Array) => Float32Array): Recording {
  return {
    ...recording,
    channels: recording.channels.map((channel) => ({ ...channel, data: change(channel.data) })),
  };
}

export function atRate(recording: Recording, rateHz: number): Recording {
  if (recording.channels[0].rateHz === rateHz) return recording;
  const channels = recording.channels.map((channel) => {
    const data = resample(channel.data, channel.rateHz, rateHz);
    return { ...channel, rateHz, samples: data.length, data };
  });
  return { ...recording, channels };
}

function throughFile(tokens: Tokens): Tokens {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-"));
  try {
    writeTokens(path.join(folder, "tokens.npz"), tokens);
    return readTokens(path.join(folder, "tokens.npz"));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** One for each of `rates`. A progressive tokenizer encodes a recording once, and its tokens are cut to each. */
export function ratedModels(tokenizer: Tokenizer, rates: (number | undefined)[]): RatedModel[] {
  const encoded = new WeakMap<Recording, Tokens>();
  return rates.map((rate) => ({
    tokenizer,
    async encode(reference) {
      if (!encoded.has(reference))
        encoded.set(
          reference,
          await tokenizer.encodePreprocessed(atRate(reference, tokenizer.settings.rateHz)),
        );
      return rate ? tokenizer.truncate(encoded.get(reference)!, rate) : encoded.get(reference)!;
    },
    decode: async (tokens) =>
      atRate(await tokenizer.decode(throughFile(tokens)), REFERENCE_PREPROCESSING.rateHz),
  }));
}
