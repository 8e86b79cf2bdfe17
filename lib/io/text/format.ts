import type { Format } from "../formats.js";

export const TEXT: Format = {
  name: "text",
  extensions: [".csv", ".tsv", ".txt"],
  load: async () => (await import("./open.js")).openText,
};
