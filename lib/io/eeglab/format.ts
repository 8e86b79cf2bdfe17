import type { Format } from "../stored.js";
import { MATLAB } from "../matlab/format.js";

/** A `.set` is a MATLAB file, and a `.mat` may hold a dataset, so the two formats share a signature and a reader. */
export const EEGLAB: Format = { ...MATLAB, name: "EEGLAB", extensions: [".set"], companions: [".fdt"] };
