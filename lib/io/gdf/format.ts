import type { Format } from "../stored.js";

export const GDF: Format = {
  name: "GDF",
  extensions: [".gdf"],
  signature: /^GDF ?\d\.\d/,
  load: async () => (await import("./open.js")).openGdf,
};
