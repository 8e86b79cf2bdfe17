import type { Format } from "../stored.js";
import { SIGNATURE } from "./signature.js";

export const FIF: Format = {
  name: "FIF",
  extensions: [".fif"],
  signature: SIGNATURE,
  load: async () => (await import("./open.js")).openFif,
};
