/** Figures 4, 6 and 8 to 10, and Tables 7 and 10 to 15: one part of the tokenizer or its model changed at a time. */
import type { SettingChanges } from "neurotok";
import { comparison } from "./comparison.js";
import type { TableModel } from "./models.js";
import { protocolDefaults } from "./protocol.js";

const tokenizer = (settings: SettingChanges): TableModel => ({ model: "tfm", tokenizer: settings });

/** A line for each value. A bare number as its label would lose its place in a record, so each has a word beside it. */
function sweep<T>(
  values: T[],
  label: (value: T) => string,
  model: (value: T) => TableModel,
): Record<string, TableModel> {
  return Object.fromEntries(values.map((value) => [label(value), model(value)]));
}

export const VARIANTS: Record<string, TableModel> = {
  "tfm-R": tokenizer({ inputs: "waveform" }),
  "tfm-S": tokenizer({ inputs: "spectrogram" }),
  tfm: tokenizer({}),
};

export const inputPaths = comparison({
  id: "tfm/input-paths",
  title: "Waveform, spectrogram or both",
  question:
    "Do tokens from both paths classify better than those from the waveform alone (R) or the spectrogram alone (S)?",
  covers: ["Figure 4", "Figure 6", "Table 7"],
  heading: "tokenizer",
  models: VARIANTS,
  defaults: (preset) => protocolDefaults(preset, 3, "bonn,arithmetic"),
  quoted: ["Table 7"],
  leads: [
    {
      statement: "Both paths beat the waveform alone (Table 7).",
      better: ["tfm"],
      worse: ["tfm-R"],
      paperValue: "a kappa of 0.534 against 0.519, on TUEV",
    },
    {
      statement: "Both paths beat the spectrogram alone (Table 7).",
      better: ["tfm"],
      worse: ["tfm-S"],
      paperValue: "a kappa of 0.534 against 0.528, on TUEV",
    },
  ],
});

export const maskedPrediction = comparison({
  id: "tfm/masked-prediction",
  title: "With and without masked token prediction",
  question: "Does pre-training the downstream transformer on hidden tokens help it to classify?",
  covers: ["Figure 8"],
  heading: "tokenizer, pre-training",
  models: Object.fromEntries(
    Object.entries(VARIANTS).flatMap(([name, model]) => [
      [`${name}, with`, model],
      [`${name}, without`, { ...model, pretraining: "none" }],
    ]),
  ),
  quoted: [],
  leads: [
    {
      statement: "Masked token prediction raises balanced accuracy (Figure 8).",
      better: Object.keys(VARIANTS).map((name) => `${name}, with`),
      worse: Object.keys(VARIANTS).map((name) => `${name}, without`),
      measure: "balancedAccuracy",
      paperValue: "higher for all three tokenizers on TUEV, shown only as a figure",
    },
  ],
});

export const vocabularySize = comparison({
  id: "tfm/vocabulary-size",
  title: "Vocabulary size",
  question: "Does a larger vocabulary classify better, and give each class more tokens of its own?",
  covers: ["Figure 9", "Figure 10"],
  heading: "vocabulary",
  models: sweep(
    [256, 512, 1024, 2048, 4096, 8192],
    (codes) => `${codes} ids`,
    (codes) => tokenizer({ codes }),
  ),
  slow: ["512 ids", "2048 ids", "4096 ids", "8192 ids"],
  tokens: true,
  quoted: [],
  leads: (["balancedAccuracy", "uniqueness"] as const).map((measure) => ({
    statement:
      measure === "uniqueness"
        ? "Class-token uniqueness rises with the vocabulary (Figure 10)."
        : "Balanced accuracy rises with the vocabulary (Figure 9).",
    better: ["2048 ids", "4096 ids", "8192 ids"],
    worse: ["256 ids", "512 ids", "1024 ids"],
    measure,
    paperValue: "rising from 256 to 8,192 ids on TUEV, shown only as a figure",
  })),
});

export const positionEmbedding = comparison({
  id: "tfm/position-embedding",
  title: "Position embedding in the tokenizer",
  question: "Is the tokenizer better without being told where a band or frame lies?",
  covers: ["Table 10"],
  departures: [
    "The paper does not say what its position embedding is. Ours is sinusoids, added before the frequency and the temporal transformer.",
  ],
  heading: "position embedding",
  models: { with: tokenizer({ positions: true }), without: tokenizer({}) },
  tokens: true,
  quoted: ["Table 10"],
  leads: [
    {
      statement: "Without position embedding the tokens classify better (Table 10).",
      better: ["without"],
      worse: ["with"],
      paperValue: "a kappa of 0.534 against 0.512, on TUEV",
    },
  ],
});

export const downstreamDepth = comparison({
  id: "tfm/downstream-depth",
  title: "Depth of the downstream model",
  question: "How many blocks does the downstream transformer need?",
  covers: ["Table 11"],
  heading: "depth",
  models: sweep(
    [1, 2, 4, 6, 12],
    (depth) => `${depth} deep`,
    (depth) => ({ model: "tfm", backbone: { depth } }),
  ),
  slow: ["6 deep", "12 deep"],
  quoted: ["Table 11"],
  leads: [
    {
      statement: "Two blocks classify better than six or twelve (Table 11).",
      better: ["2 deep"],
      worse: ["6 deep", "12 deep"],
      paperValue: "a kappa of 0.576 against 0.500 and 0.509, on TUEV",
    },
  ],
});

export const masking = comparison({
  id: "tfm/masking",
  title: "Masking strategy",
  question: "Does it matter which cells of the spectrogram the tokenizer is denied in training?",
  covers: ["Table 12"],
  heading: "masking",
  models: sweep(
    ["random", "bands", "bands-frames", "symmetric"],
    (name) => name,
    (name) => tokenizer({ masking: name }),
  ),
  quoted: ["Table 12"],
  leads: [
    {
      statement: "Hiding bands beats hiding cells at random (Table 12).",
      better: ["bands"],
      worse: ["random"],
      paperValue: "a kappa of 0.519 against 0.477, on TUEV",
    },
    {
      statement: "The symmetric second view helps (Table 12).",
      better: ["symmetric"],
      worse: ["bands-frames"],
      paperValue: "a kappa of 0.534 against 0.505, on TUEV",
    },
  ],
});

export const maskRatio = comparison({
  id: "tfm/mask-ratio",
  title: "Fraction of the bands hidden",
  question: "With half of the frames hidden and no second view, how many of the bands should be hidden?",
  covers: ["Table 13"],
  heading: "bands hidden",
  models: sweep(
    [0.5, 0.3, 0.1],
    (ratio) => `${100 * ratio}%`,
    (bandMaskRatio) => tokenizer({ masking: "bands-frames", bandMaskRatio }),
  ),
  quoted: ["Table 13"],
  leads: [
    {
      statement: "Hiding half of the bands beats hiding a tenth (Table 13).",
      better: ["50%"],
      worse: ["10%"],
      paperValue: "a kappa of 0.505 against 0.431, on TUEV",
    },
  ],
});

export const windowAndHop = comparison({
  id: "tfm/window-hop",
  title: "Frame length and hop",
  question: "How long should a token's frame be, and how far apart should frames lie?",
  covers: ["Table 14"],
  heading: "frame / hop (s)",
  models: sweep(
    [
      [0.5, 0.25],
      [1, 0.25],
      [1, 0.5],
      [1, 0.75],
      [2, 0.5],
      [2, 1],
      [2, 1.5],
    ],
    (seconds) => seconds.join(" / "),
    ([frame, hop]) => tokenizer({ frameSamples: 200 * frame, hopSamples: 200 * hop }),
  ),
  slow: ["1 / 0.25", "1 / 0.75", "2 / 0.5", "2 / 1.5"],
  quoted: ["Table 14"],
  leads: [
    {
      statement: "Half-second frames beat the usual ones of a second (Table 14).",
      better: ["0.5 / 0.25"],
      worse: ["1 / 0.5"],
      paperValue: "a kappa of 0.606 against 0.534, on TUEV",
    },
    {
      statement: "Frames of a second beat those of two (Table 14).",
      better: ["1 / 0.5"],
      worse: ["2 / 0.5", "2 / 1", "2 / 1.5"],
      paperValue: "a kappa of 0.534 against 0.017 to 0.404, on TUEV",
    },
  ],
});

export const embeddingSize = comparison({
  id: "tfm/embedding-size",
  title: "Embedding size",
  question: "How wide should the codes, and with them the downstream model, be?",
  covers: ["Table 15"],
  departures: ["The frequency path keeps its width, and every width has the same learning rate."],
  heading: "width",
  models: sweep(
    [32, 64, 128, 256],
    (width) => `${width} wide`,
    (width) => tokenizer({ width }),
  ),
  slow: ["256 wide"],
  quoted: ["Table 15"],
  leads: [
    {
      statement: "A width of 64 beats 32 (Table 15).",
      better: ["64 wide"],
      worse: ["32 wide"],
      paperValue: "a kappa of 0.534 against 0.497, on TUEV",
    },
    {
      statement: "A width of 64 beats 128 and 256 (Table 15).",
      better: ["64 wide"],
      worse: ["128 wide", "256 wide"],
      paperValue: "a kappa of 0.534 against 0.191 and 0.358, on TUEV",
    },
  ],
});
