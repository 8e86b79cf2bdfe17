export { concatenate, groupBy, mean, type Moments, moments, range, rowsOf, sum } from "./arrays.js";
export { choose, InputError, UsageError } from "./errors.js";
export type { NdArray, NumericArray } from "./ndarray.js";
export { type Preset, PRESETS } from "./preset.js";
export { Random } from "./random.js";
export type { Row } from "./rows.js";
export { onWarning, warn, type WarningHandler } from "./warnings.js";
