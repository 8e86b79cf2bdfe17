import { choose, UsageError } from "../base/errors.js";
import { noteExtension, registryTable } from "../base/extensions.js";
import type { Method } from "./method.js";
import type { CommonSettings } from "../training/settings.js";

interface Entry {
  summary: string;
  /** Loaded on first use: the learned methods bring in TensorFlow.js. */
  load(): Promise<Method>;
}

const METHODS = registryTable<Entry>({
  "mu-law": {
    summary: "one token a sample, in fixed bins that widen with amplitude",
    load: async () => (await import("./sample-level.js")).muLaw,
  },
  quantile: {
    summary: "one token a sample, in bins that the training data fills equally",
    load: async () => (await import("./sample-level.js")).quantile,
  },
  "gru-causal": {
    summary: "one token a sample, chosen by a GRU and rebuilt from the last ten",
    load: async () => (await import("./gru/method.js")).gruCausal,
  },
  "gru-noncausal": {
    summary: "the same, rebuilt from four tokens before and five after",
    load: async () => (await import("./gru/method.js")).gruNoncausal,
  },
  labram: {
    summary: "one token a second, trained on the amplitude and angle of its spectrum",
    load: async () => (await import("./labram.js")).labram,
  },
  neurorvq: {
    summary: "32 tokens a second, from four time scales with eight residual codebooks each",
    load: async () => (await import("./neurorvq.js")).neurorvq,
  },
  tfm: {
    summary: "two tokens a second, for motifs of one channel's spectrogram; gives no waveform back",
    load: async () => (await import("./tfm/method.js")).tfm,
  },
  bandvq: {
    summary: "a code and a power token a second for each of five frequency bands",
    load: async () => (await import("./bandvq/method.js")).bandvq,
  },
  dct: {
    summary: "a plain codec: a gain, and a scalar quantizer for each coefficient of a second's DCT",
    load: async () => (await import("./transform/dct.js")).dct,
  },
  kmeans: {
    summary: "a plain codec: a gain, and residual k-means on a second's DCT",
    load: async () => (await import("./transform/kmeans.js")).kmeans,
  },
  ladder: {
    summary: "ours: up to 49 tokens a second of one channel, of which any first few decode",
    load: async () => (await import("./ladder/method.js")).ladder,
  },
});
const BUILT_IN = Object.keys(METHODS);

function checkMethod(method: Partial<Record<keyof Method, unknown>> | undefined): void {
  if (typeof method?.name !== "string" || method.name === "")
    throw new UsageError("A tokenizer's method needs a name. docs/tokenizers.md shows one.");
  const types = { schema: "object", presets: "object", fit: "function", open: "function" } as const;
  for (const [field, type] of Object.entries(types))
    if (typeof method[field as keyof typeof types] !== type)
      throw new UsageError(
        `The tokenizer ${method.name} needs the ${type} "${field}". docs/tokenizers.md shows one.`,
      );
}

/** Makes a method of your own known to `trainTokenizer`, `loadTokenizer` and the experiments. */
export function registerTokenizer<Settings extends CommonSettings>(method: Method<Settings>): void {
  checkMethod(method);
  if (BUILT_IN.includes(method.name))
    throw new UsageError(`There is a tokenizer called ${method.name} already. Choose another name.`);
  METHODS[method.name] = { summary: "your own", load: async () => method };
  noteExtension("tokenizer", method, registerTokenizer);
}

/** The methods that `trainTokenizer` knows, those of `registerTokenizer` included. */
export function listTokenizers(): { name: string; summary: string }[] {
  return Object.entries(METHODS).map(([name, { summary }]) => ({ name, summary }));
}

export function loadMethod(name: string): Promise<Method> {
  return choose("tokenizer", name, METHODS).load();
}
