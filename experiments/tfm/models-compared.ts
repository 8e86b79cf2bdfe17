/** Tables 1 to 3, 8 and 9: TFM-Tokenizer's model beside others, and its tokens inside them. */
import { comparison } from "./comparison.js";
import type { Source, TableModel } from "./models.js";
import { protocolDefaults } from "./protocol.js";

const TASKS = "bonn,bonn-seizure,arithmetic";
const BASELINES = {
  "band power": { model: "band-power" },
  "relative band power": { model: "relative-band-power" },
  "slow waveform": { model: "slow-waveform" },
  spectrum: { model: "spectrum" },
  covariance: { model: "covariance" },
};
const SLOW_BASELINES = ["spectrum", "covariance"];

const RIVAL_DEPARTURES = [
  "BIOT and LaBraM are small ones, pre-trained by us on the same recordings as TFM-Tokenizer, and fine-tuned with its losses. LaBraM's electrode table lacks half of the bipolar pairs.",
  "Pre-training windows have as many channels as the narrowest recording, so with Bonn in the corpus no model learns how channels relate.",
];
const PLUG_IN_DEPARTURE =
  "No code is published for BIOT-TFM and LaBraM-TFM. Ours feeds BIOT a table initialised from the codebook, and gives LaBraM every second id as its targets.";

const label = (model: string, source: Source): string => `${model}, ${source}`;
const both = (model: string): string[] => [label(model, "single"), label(model, "multiple")];

function lines(models: string[], source: Source): Record<string, TableModel> {
  return Object.fromEntries(models.map((model) => [label(model, source), { model, source }]));
}

export const benchmark = comparison({
  id: "tfm/benchmark",
  title: "TFM-Tokenizer beside other models",
  question:
    "Does a small transformer on TFM-Tokenizer's ids classify better than BIOT, LaBraM and plain features?",
  covers: ["Table 1", "Table 2"],
  headline: true,
  departures: [
    ...RIVAL_DEPARTURES,
    "SPaRCNet, ContraWR, CNN-Transformer, FFCL, ST-Transformer, EEGPT, NeuroLM and CBraMod are only quoted. EEGNet, ShallowConvNet, the plain baselines and the log spectrum are our additions.",
  ],
  heading: "model, pre-training",
  models: {
    ...lines(["tfm", "biot", "labram"], "single"),
    ...lines(["tfm", "biot", "labram"], "multiple"),
    "tfm, single, log spectrum": { model: "tfm", tokenizer: { spectrum: "log" } },
    eegnet: { model: "eegnet" },
    "shallow-convnet": { model: "shallow-convnet" },
    ...BASELINES,
  },
  slow: [
    "tfm, multiple",
    "biot, multiple",
    "labram, multiple",
    "tfm, single, log spectrum",
    "shallow-convnet",
    ...SLOW_BASELINES,
  ],
  defaults: (preset) => protocolDefaults(preset, 5, TASKS),
  quoted: ["Table 1", "Table 2"],
  leads: [
    {
      statement: "TFM-Tokenizer classifies better than BIOT (Tables 1 and 2).",
      better: both("tfm"),
      worse: both("biot"),
      paperValue: "a kappa of 0.534 against 0.489, on TUEV with single-dataset pre-training",
    },
    {
      statement: "TFM-Tokenizer classifies better than LaBraM (Tables 1 and 2).",
      better: both("tfm"),
      worse: both("labram"),
      paperValue: "a kappa of 0.534 against 0.507, on TUEV with single-dataset pre-training",
    },
    ...["band power", "relative band power"].map((baseline) => ({
      statement: `Not in the paper: TFM-Tokenizer classifies better than ${baseline}.`,
      better: ["tfm, single"],
      worse: [baseline],
      measure: "balancedAccuracy" as const,
      paperValue: "not measured",
    })),
  ],
});

export const otherDevice = comparison({
  id: "tfm/other-device",
  title: "A frozen tokenizer on another device",
  question:
    "Do tokens learned on clinical recordings serve a consumer headset that the tokenizer has never met?",
  covers: ["Table 3"],
  departures: [
    ...RIVAL_DEPARTURES,
    PLUG_IN_DEPARTURE,
    "Eyes open or closed on an Emotiv headset, and P300 on a Muse, stand in for sleep stages in ear-EEG. Each is one person, split by run.",
  ],
  heading: "model",
  models: {
    ...Object.fromEntries(
      ["tfm", "biot", "biot-tfm", "labram", "labram-tfm"].map((model) => [
        model,
        { model, source: "others" as const },
      ]),
    ),
    ...BASELINES,
  },
  slow: ["biot-tfm", "labram-tfm", ...SLOW_BASELINES],
  // Four folds put an open and a closed run into each test side of the Emotiv's.
  defaults: (preset) => ({ ...protocolDefaults(preset, 3, "emotiv-eyes,p300"), folds: 4 }),
  quoted: ["Table 3"],
  leads: [
    {
      statement: "On another device TFM-Tokenizer classifies better than BIOT and LaBraM (Table 3).",
      better: ["tfm"],
      worse: ["biot", "labram"],
      measure: "balancedAccuracy",
      paperValue: "0.415 against 0.386 and 0.389, on EESM23",
    },
  ],
});

const PAIRED = ["biot", "biot-tfm", "labram", "labram-tfm"];

export const plugIn = comparison({
  id: "tfm/plug-in",
  title: "BIOT and LaBraM with and without TFM tokens",
  question: "Do other foundation models classify better when they are given TFM-Tokenizer's ids?",
  covers: ["Figure 3", "Table 9"],
  departures: [...RIVAL_DEPARTURES, PLUG_IN_DEPARTURE],
  heading: "model, pre-training",
  models: { ...lines(PAIRED, "single"), ...lines(PAIRED, "multiple") },
  slow: Object.keys(lines(PAIRED, "multiple")),
  defaults: (preset) => protocolDefaults(preset, 3, "bonn,bonn-seizure"),
  quoted: ["Table 9"],
  leads: [
    {
      statement: "TFM tokens improve BIOT (Figure 3).",
      better: both("biot-tfm"),
      worse: both("biot"),
      paperValue: "a kappa of 0.523 against 0.489, on TUEV with single-dataset pre-training",
    },
    {
      statement: "TFM tokens improve LaBraM (Figure 3).",
      better: both("labram-tfm"),
      worse: both("labram"),
      paperValue: "a kappa of 0.522 against 0.507, on TUEV with single-dataset pre-training",
    },
  ],
});

export const crossDataset = comparison({
  id: "tfm/cross-dataset",
  title: "A tokenizer from another dataset",
  question: "Does a tokenizer that was trained on one dataset serve another as well as its own does?",
  covers: ["Table 8"],
  departures: [
    "The other dataset is all of the setting corpora but the task's own: by default eegmat for Bonn, and Bonn for eegmat.",
    "Bonn has one channel, so a model that is pre-trained on it has not learned how channels relate.",
  ],
  heading: "tokenizer, masked prediction",
  models: {
    "own, own": { model: "tfm" },
    "other, own": { model: "tfm", source: "others", pretraining: "single" },
    "other, other": { model: "tfm", source: "others" },
  },
  defaults: (preset) => protocolDefaults(preset, 3, "bonn,arithmetic"),
  quoted: ["Table 8"],
  leads: [
    {
      statement: "A tokenizer and pre-training from another dataset can beat the task's own (Table 8).",
      better: ["other, other"],
      worse: ["own, own"],
      measure: "balancedAccuracy",
      paperValue: "0.590 from CHB-MIT and 0.429 from IIIC, against 0.494, on TUEV",
    },
  ],
});
