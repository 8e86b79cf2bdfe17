/** EphysTokenizer, the GRU tokenizer that the MEG study's group released with MEG-GPT. */
import fs from "node:fs";
import path from "node:path";
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { readBytes } from "../../base/files.js";
import { readPickledIntegers } from "../../io/torch/pickled-arrays.js";
import { GRU_PRESETS } from "../../tokenizers/gru/settings.js";
import type { Conversion, Family, Reading } from "./family.js";
import { sizeIn } from "./sizes.js";

const PAPER = GRU_PRESETS.paper;

const RELEASED_SCOPES: Record<string, string> = {
  gru: "encoder_layer.rnn_layers.0",
  dense: "token_weights_layer.dense_layer",
  norm: "token_weights_layer.norm_layer",
  decoder: "decoder_layer.token_basis_layer",
};

/**
 * The released layer norm has PyTorch's ε of 1e-5, and ours the paper's 1e-3. An input that is 10 times as large has
 * 100 times the variance, so ours then gives the same output.
 */
const NORM_INPUT_GAIN = 10;

/** The authors sum the outputs of a convolution [output, token, tap]. We keep the summed kernels [tap, token]. */
function summedKernels(taps: number, tokens: number): Conversion {
  return {
    shape: [tokens, tokens, taps],
    convert(data) {
      const sums = new Float64Array(taps * tokens);
      data.forEach((value, i) => (sums[(i % taps) * tokens + (Math.floor(i / taps) % tokens)] += value));
      return Float32Array.from(sums);
    },
  };
}

function conversionFor(tokens: number): Reading["conversion"] {
  return ({ name, shape }) => {
    if (name.startsWith("dense."))
      return { shape, convert: (data) => data.map((value) => NORM_INPUT_GAIN * value) };
    if (name === "decoder.weight") return summedKernels(shape[0], tokens);
    if (name === "decoder.bias")
      return { shape: [tokens], convert: (data) => Float32Array.of(data.reduce((a, b) => a + b)) };
    return undefined;
  };
}

/** Each token's id: from 1 by falling frequency, and 0 for all that never occurred in training. */
function readLabelMap(file: string, tokens: number): number[] | undefined {
  const labels = fs.existsSync(file) ? readPickledIntegers(file, "label_map") : undefined;
  if (!labels) return undefined;
  const remedy = "Put the vocabulary that was saved with these weights there, or move it away.";
  if (labels.length !== tokens)
    throw new InputError(`${file} labels ${labels.length} tokens, but the weights have ${tokens}. ${remedy}`);
  const used = labels.filter((label) => label !== 0).sort((a, b) => a - b);
  if (used.length === 0 || used.some((label, i) => label !== i + 1))
    throw new InputError(`The label_map of ${file} does not number its tokens 1, 2, 3 and so on. ${remedy}`);
  return labels;
}

/** What shapes cannot tell, from the authors' configuration. Without one, the model is taken to be like the released one. */
function readConfiguration(file: string): Pick<Reading, "name" | "settings"> {
  if (!fs.existsSync(file)) return { settings: {} };
  const text = readBytes(file).toString();
  const valueOf = (key: string): string | undefined =>
    new RegExp(`^[ \\t]*${key}:[ \\t]*["']?([\\w.]+)`, "m").exec(text)?.[1];
  // Another program's file of the same name.
  if (!/^model_config:/m.test(text)) return { settings: {} };
  return {
    // The authors' default is "same".
    name: valueOf("token_kernel_padding") === "causal" ? "gru-causal" : "gru-noncausal",
    settings: {
      rateHz: Number(valueOf("sampling_frequency") ?? PAPER.rateHz),
      windowSamples: Number(valueOf("sequence_length") ?? PAPER.windowSamples),
    },
  };
}

export const gruTokenizerFamily: Family = {
  title: "GRU tokenizer",
  kind: "tokenizer",
  name: "gru-causal",
  marks: /^(encoder_layer\.rnn_layers|token_weights_layer|decoder_layer\.token_basis_layer)\./,
  read(tensors, file) {
    const hidden = sizeIn(tensors, PAPER.hidden, [/\.(weight_hh_l0|dense_layer\.weight)$/, 1]);
    const tokens = sizeIn(tensors, PAPER.vocabulary, [/\.(dense|norm|token_basis)_layer\./, 0]);
    const beside = (name: string): string => path.join(path.dirname(file), name);
    const { name, settings } = readConfiguration(beside("config.yaml"));
    const labels = readLabelMap(beside("vocab.pkl"), tokens);
    return {
      name,
      settings: { ...settings, hidden, vocabulary: tokens },
      releasedName: (ours) => ours.replace(/^\w+/, (scope) => RELEASED_SCOPES[scope]),
      conversion: conversionFor(tokens),
      extras: { labels: { shape: [tokens], data: Int32Array.from(labels ?? range(tokens)) } },
      // A Lightning checkpoint holds every tensor a second time, under `model`.
      unused: /^(model\.|token_weights_layer\._temperature$)/,
      warnings: labels
        ? []
        : [
            `There is no vocabulary in ${beside("vocab.pkl")}, so the ids are the network's own ${tokens}, not the relabelled ones that MEG-GPT reads. Put the authors' vocab.pkl there to get those.`,
          ],
    };
  },
};
