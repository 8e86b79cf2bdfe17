export const PRESETS = ["quick", "small", "paper"] as const;

/** How large a run is: `quick` for notebooks and tests, `small` for the published results, `paper` for the paper's own sizes. */
export type Preset = (typeof PRESETS)[number];
