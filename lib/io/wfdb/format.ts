import type { Format } from "../stored.js";

export const WFDB: Format = {
  name: "WFDB",
  extensions: [".hea"],
  companions: [".dat", ".atr", ".mat"],
  load: async () => (await import("./open.js")).openWfdb,
};
