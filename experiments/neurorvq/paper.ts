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
