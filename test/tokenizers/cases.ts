export const TINY = {
  patchSamples: 40,
  windowPatches: 8,
  heads: 2,
  hiddenWidth: 40,
  codes: 32,
  codeWidth: 8,
  batchSize: 8,
  learningRate: 3e-3,
};

/** So few tokens all occur, and label 0 is one more. */
const GRU = { vocabulary: 15, steps: 200, batchSize: 16 };

/** How to train each in seconds, the NMSE that it must then beat, and its bits for 4 channels and 6 s, worked by hand. */
export const CASES = {
  "mu-law": { settings: {}, nmse: 0.01, bits: 8 * 250 + 64 / 6 },
  quantile: { settings: {}, nmse: 0.03, bits: Math.log2(108) * 250 + 64 / 6 },
  "gru-causal": { settings: GRU, nmse: 0.25, bits: Math.log2(GRU.vocabulary + 1) * 250 + 64 / 6 },
  "gru-noncausal": { settings: GRU, nmse: 0.25, bits: Math.log2(GRU.vocabulary + 1) * 250 + 64 / 6 },
  // One code cannot hold a patch's phases. This limit only catches a wrong scale; the twin test checks the waveform.
  labram: {
    settings: { ...TINY, steps: 150, codebookInit: "k-means" },
    nmse: 2,
    bits: 5 * 5 + (128 * 2.5) / 4,
  },
  neurorvq: {
    settings: {
      ...TINY,
      steps: 250,
      kernels: [
        [9, 5],
        [5, 3],
      ],
      stages: 3,
    },
    nmse: 0.35,
    bits: 6 * 5 * 5 + (128 * 2.5) / 4,
  },
  // Its error is that of the spectrogram. 11 frames make two windows.
  tfm: { settings: { width: 32, codes: 32, steps: 60 }, nmse: 0.5, bits: (11 * 5 + 2 * 32) / 6 },
  bandvq: {
    settings: { codes: [64, 64, 64, 32, 16], filters: [4, 4], batchSize: 16, steps: 120 },
    nmse: 0.8,
    bits: 27 + 5 * 7,
    // The lowest power token stands for 0.9 µV in each band.
    silence: 3,
  },
  // The lowest gain is 1 µV, and no level or code is zero.
  dct: { settings: { windows: 1000, bits: 104 }, nmse: 0.3, bits: 104, silence: 3 },
  kmeans: { settings: { windows: 2000, codes: 64, stages: 10 }, nmse: 0.5, bits: 4 + 10 * 6, silence: 3 },
  ladder: {
    settings: {
      windows: 2000,
      profileBits: 3,
      rungs: [
        { bits: [8, 6, 6], width: 48, paths: 2 },
        { bits: [7, 7, 7, 7], width: null, paths: 2 },
      ],
    },
    nmse: 0.5,
    bits: 20 + 3 + 28,
  },
};
