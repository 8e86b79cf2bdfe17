/** What the maker of the stored files and their test must agree on. */
import { concatenate } from "../../lib/base/arrays.js";
import { embed, generate, loadMegGpt, loadPretrained, pretrain, trainMegGpt } from "../../lib/index.js";

const flat = (data) => ({ shape: [data.length], data });
const samplesOf = ({ channels }) => flat(concatenate(channels.map(({ data }) => data)));

export async function decoded(tokenizer, tokens) {
  return tokenizer.givesWaveform
    ? samplesOf(await tokenizer.decode(tokens))
    : (await tokenizer.decodeSpectrogram(tokens)).magnitude;
}

export const BACKBONES = {
  "tfm-backbone": {
    tokenizer: "tfm",
    settings: { heads: 2, depth: 1 },
    train: (recordings, options) => pretrain("tfm", recordings, options),
    output: async (file, recording) =>
      (await embed(loadPretrained(file), recording, { windowSeconds: 2 })).features,
  },
  "meg-gpt": {
    tokenizer: "quantile",
    settings: { width: 16, heads: 2 },
    train: trainMegGpt,
    output: async (file) => samplesOf((await generate(await loadMegGpt(file), { seconds: 0.02 }))[0]),
  },
};

export const INTERRUPTED = { settings: { vocabulary: 15, steps: 10, batchSize: 4 } };
