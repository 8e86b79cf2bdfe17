import type { DatasetDefinition, SimulatedDefinition } from "../definition.js";
import { ADHD_CHILDREN } from "./adhd-children.js";
import { BONN } from "./bonn.js";
import { CAM_CAN } from "./cam-can.js";
import { CHB_MIT } from "./chb-mit.js";
import { ECG_CINC2021 } from "./ecg-cinc2021.js";
import { ECG_MITDB } from "./ecg-mitdb.js";
import { EEGMAT } from "./eegmat.js";
import { EEGMMIDB } from "./eegmmidb.js";
import { EMGDB } from "./emgdb.js";
import { EMOTIV_INSIGHT_EYES } from "./emotiv-insight-eyes.js";
import { GUINEA_BISSAU } from "./guinea-bissau.js";
import { MEG } from "./meg.js";
import { MEG_SOMATOSENSORY } from "./meg-somatosensory.js";
import { MUSE_P300 } from "./muse-p300.js";
import { PTB_XL } from "./ptb-xl.js";
import { SIMULATED_EVENTS_SET } from "./simulated-events.js";
import { SLEEP_EDF } from "./sleep-edf.js";
import { SLEEP_EXCERPTS } from "./sleep-excerpts.js";
import { SIMULATED_MEG_SETS } from "./simulated-meg.js";
import { SSVEP_EXOSKELETON } from "./ssvep-exoskeleton.js";
import { TUAB } from "./tuab.js";
import { TUEV } from "./tuev.js";

/** In the order in which they are listed. */
export const DEFINITIONS: readonly (DatasetDefinition | SimulatedDefinition)[] = [
  EEGMAT,
  EEGMMIDB,
  SSVEP_EXOSKELETON,
  GUINEA_BISSAU,
  ADHD_CHILDREN,
  BONN,
  MUSE_P300,
  EMOTIV_INSIGHT_EYES,
  SLEEP_EXCERPTS,
  MEG,
  MEG_SOMATOSENSORY,
  ...SIMULATED_MEG_SETS,
  ECG_CINC2021,
  ECG_MITDB,
  EMGDB,
  SIMULATED_EVENTS_SET,
  TUEV,
  TUAB,
  CHB_MIT,
  SLEEP_EDF,
  PTB_XL,
  CAM_CAN,
];

/**
 * The sets that are pooled by default: scalp EEG of many people. A set of one person would weigh as much as one of
 * a hundred, and one of a few channels would narrow every training window.
 */
export const POOLED = {
  name: "pooled",
  datasets: ["eegmat", "eegmmidb", "ssvep-exoskeleton", "guinea-bissau", "adhd-children"],
};
