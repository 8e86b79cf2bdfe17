/** How and why something was recorded, in the categories that BandVQ's encoder is told. A value's place in its list is its id. */
export const CONTEXT_VALUES = {
  reference: [
    "unknown",
    "average",
    "linked-ears",
    "single-ear",
    "cz",
    "single-electrode",
    "bipolar",
    "other",
  ],
  taskFamily: [
    ...["unknown", "rest", "cognitive", "language", "sensorimotor", "bci"],
    ...["sensory", "affective", "mobility", "clinical", "artifact", "sleep"],
  ],
  phase: ["unknown", "baseline", "cue", "task", "feedback", "rest"],
} as const;

/** What is left out is unknown. Mastoids count as ears. */
export type RecordingContext = {
  [Field in keyof typeof CONTEXT_VALUES]?: (typeof CONTEXT_VALUES)[Field][number];
};
