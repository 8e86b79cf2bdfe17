/** The NeuroRVQ paper's own numbers. None of them was measured by us. */

export const PAPER = {
  name: "NeuroRVQ",
  citation: "NeuroRVQ: Multi-Scale EEG Tokenization for Generative Large Brainwave Models, arXiv 2510.13068",
};

export interface PaperBandErrors {
  /** The data that the paper measured on. */
  dataset: string;
  /** Z-scored MSE by tokenizer and band. `labram` is the one that the paper trained on NeuroRVQ's data. */
  errors: Record<string, Record<string, number>>;
}

function bands([raw, delta, theta, alpha, beta, gamma]: number[]): Record<string, number> {
  return { raw, delta, theta, alpha, beta, gamma };
}

/** Tables 1 to 3. */
export const BAND_ERRORS: Record<string, PaperBandErrors> = {
  "Table 1": {
    dataset: "the validation part of its 13 training datasets",
    errors: {
      labram: bands([1.071, 1.561, 0.184, 0.099, 0.122, 0.02]),
      neurorvq: bands([0.016, 0.006, 0.002, 0.002, 0.005, 0.002]),
    },
  },
  "Table 2": {
    dataset: "a working-memory task (Pavlov et al. 2022)",
    errors: {
      labram: bands([1.88, 2.757, 0.361, 0.352, 0.161, 0.031]),
      neurorvq: bands([0.084, 0.046, 0.006, 0.009, 0.022, 0.01]),
    },
  },
  "Table 3": {
    dataset: "a motor task (High Gamma)",
    errors: {
      labram: bands([1.893, 3.313, 0.669, 0.721, 0.339, 0.049]),
      neurorvq: bands([0.09, 0.032, 0.01, 0.017, 0.038, 0.009]),
    },
  },
};

/** Tables 4 and 8: mean balanced accuracy over ten subject folds, by model and task. The paper leaves some out. */
export const ACCURACIES: Record<"Table 4" | "Table 8", Record<string, Partial<Record<string, number>>>> = {
  "Table 4": {
    NeuroGPT: { Motor: 0.682, ERP: 0.757, Memory: 0.597, Sleep: 0.674, Eyes: 0.827 },
    CBraMod: { Motor: 0.614, ERP: 0.777, Memory: 0.574, Sleep: 0.635, Eyes: 0.839 },
    BIOT: { Motor: 0.443, ERP: 0.5, Memory: 0.51, Eyes: 0.763 },
    MIRepNet: { Motor: 0.689 },
    LaBraM: { Motor: 0.63, ERP: 0.822, Memory: 0.526, Sleep: 0.652, Eyes: 0.799 },
    EEGPT: { Motor: 0.313, ERP: 0.668, Memory: 0.52, Sleep: 0.634, Eyes: 0.797 },
    NeuroRVQ: { Motor: 0.7, ERP: 0.876, Memory: 0.574, Sleep: 0.728, Eyes: 0.869 },
  },
  "Table 8": {
    LaBraM: { Motor: 0.57, Memory: 0.565, Sleep: 0.715, Eyes: 0.805 },
    NeuroRVQ: { Motor: 0.7, Memory: 0.573, Sleep: 0.728, Eyes: 0.869 },
  },
};

/** The classes of the tasks in Table 9. */
export const TASK_CLASSES = { Motor: 4, Memory: 2, Sleep: 6, Eyes: 2 };

/** Table 9: the backbone in millions of parameters, then the head for each of {@link TASK_CLASSES}. */
export const PARAMETER_COUNTS: Record<string, (number | null)[]> = {
  CBraMod: [4.9, 50_081_804, 40_481_201, 73_207_406, 41_121_201],
  NeuroGPT: [79.5, 270_756, 270_657, 270_822, 270_657],
  BIOT: [3.2, 1028, 257, null, 257],
  LaBraM: [5.8, 804, 201, 1206, 201],
  EEGPT: [25.7, 260, 65, 390, 65],
  NeuroRVQ: [5.9, 3204, 801, 4806, 801],
};

/** Table 10. */
export const EMG_KERNELS = [
  [51, 25],
  [17, 9],
  [8, 4],
  [5, 3],
];
