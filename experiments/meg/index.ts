import type { Experiment } from "neurotok";
import { bursts } from "./bursts.js";
import { decoding } from "./decoding.js";
import { fingerprints } from "./fingerprints.js";
import { prediction } from "./prediction.js";
import { reconstruction } from "./reconstruction.js";
import { spectra } from "./spectra.js";
import { training } from "./training.js";

export const MEG_EXPERIMENTS: Experiment[] = [
  ...reconstruction,
  ...training,
  ...prediction,
  ...spectra,
  ...bursts,
  ...fingerprints,
  ...decoding,
];
