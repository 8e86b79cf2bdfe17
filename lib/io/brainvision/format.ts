import type { Format } from "../stored.js";

export const BRAINVISION: Format = {
  name: "BrainVision",
  extensions: [".vhdr", ".ahdr"],
  signature: /^(?:\xef\xbb\xbf)?Brain ?Vision [\w -]*Header File/,
  companions: [".eeg", ".dat", ".seg", ".vmrk", ".amrk"],
  load: async () => (await import("./open.js")).openBrainVision,
};
