import type { Format } from "../stored.js";

export const TEXT: Format = {
  name: "text",
  extensions: [".csv", ".tsv", ".txt", ".arff"],
  load: async () => (await import("./open.js")).openText,
};
