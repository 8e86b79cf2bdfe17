import type { Format } from "../stored.js";

export const MATLAB: Format = {
  name: "MATLAB",
  extensions: [".mat"],
  // Version 4 has no signature.
  signature: /^MATLAB \d\.\d MAT-file/,
  load: async () => (await import("./open.js")).openMatlab,
};
