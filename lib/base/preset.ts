/** The sizes at which a model or experiment runs: for notebooks and tests, for a laptop, and the paper's own. */
export const PRESETS = ["quick", "small", "paper"] as const;

/** How large a run is: `quick` for notebooks and tests, `small` for the published results, `paper` for the paper's own sizes. */
export type Preset = (typeof PRESETS)[number];
