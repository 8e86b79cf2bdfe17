import type { Experiment } from "neurotok";
import { bandError } from "./band-error.js";
import { againstBroadband } from "./broadband.js";
import { ablation, cognitive, motorImagery } from "./downstream.js";
import { masking } from "./masking.js";
import { walkthrough } from "./walkthrough.js";

export const BANDVQ_EXPERIMENTS: Experiment[] = [
  bandError,
  walkthrough,
  againstBroadband,
  masking,
  motorImagery,
  cognitive,
  ablation,
];
