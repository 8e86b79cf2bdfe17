import { showProgressOn } from "../base/progress.js";
import { inNotebook, updatableLine } from "./display.js";

export { check, checkClose } from "./check.js";
export { show, type Showable } from "./show.js";
export type { DataFrameLike } from "./tabulate.js";

// Importing the package is all the set-up that a notebook needs. Elsewhere this does nothing.
if (inNotebook()) showProgressOn(updatableLine);
