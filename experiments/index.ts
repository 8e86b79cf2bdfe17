/** The experiments. Import them from `neurotok/experiments`. */
import type { Experiment } from "neurotok";
import { choose } from "neurotok/base";
import { BANDVQ_EXPERIMENTS } from "./bandvq/index.js";
import { board } from "./leaderboard/board.js";
import { speed } from "./leaderboard/speed.js";
import { MEG_EXPERIMENTS } from "./meg/index.js";
import { bandError } from "./neurorvq/band-error.js";
import { biosignals } from "./neurorvq/biosignals.js";
import { curves } from "./neurorvq/curves.js";
import { depth } from "./neurorvq/depth.js";
import { downstream, pretraining } from "./neurorvq/downstream.js";
import { gamma } from "./neurorvq/gamma.js";
import { maskedLoss } from "./neurorvq/masked-loss.js";
import { parameters } from "./neurorvq/parameters.js";
import { phaseLossStudy } from "./neurorvq/phase-loss.js";
import { traces } from "./neurorvq/traces.js";
import { TFM_EXPERIMENTS } from "./tfm/index.js";

export { BAND_ERRORS as NEURORVQ_BAND_ERRORS, type PaperBandErrors } from "./neurorvq/paper.js";
export {
  SHARED_PREPROCESSING as NEURORVQ_PREPROCESSING,
  /** @deprecated */ SHARED_PREPROCESSING as NEURORVQ_PREPARATION,
} from "./shared/pretrained.js";

/** All of ours, paper by paper. */
export const EXPERIMENTS: Experiment[] = [
  bandError,
  phaseLossStudy,
  curves,
  traces,
  depth,
  gamma,
  biosignals,
  maskedLoss,
  downstream,
  pretraining,
  parameters,
  ...TFM_EXPERIMENTS,
  ...BANDVQ_EXPERIMENTS,
  ...MEG_EXPERIMENTS,
  board,
  speed,
];

/** The experiment with this id, such as `neurorvq/band-error`. */
export function experiment(id: string): Experiment {
  return choose("experiment", id, Object.fromEntries(EXPERIMENTS.map((each) => [each.id, each])));
}
