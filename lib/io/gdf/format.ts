import type { Format } from "../stored.js";
import { SIGNATURE } from "./signature.js";

export const GDF: Format = {
  name: "GDF",
  extensions: [".gdf"],
  signature: SIGNATURE,
  load: async () => (await import("./open.js")).openGdf,
};
