/** The BandVQ paper's own numbers, in percent. None of them was measured by us. */
import type { ExperimentTable } from "neurotok";
import { type Quoted, quotedTable } from "../shared/quoted.js";

export const PAPER = {
  name: "BandVQ",
  citation: "BandVQ: Band-Wise Vector-Quantized EEG Foundation Model, arXiv 2605.24921",
};

const scoresOn = (datasets: string[]): string[] => [
  "model",
  ...datasets.flatMap((name) => [`${name} accuracy (%)`, `${name} macro-F1 (%)`]),
];

const TABLES = {
  "Table 2": {
    datasets: "Dreyer and WBCIC, with its rivals frozen",
    columns: scoresOn(["Dreyer", "WBCIC-3", "WBCIC-2"]),
    lines: [
      "BENDR | 50.51 | 50.24 | 35.28 | 34.84 | 51.32 | 51.24",
      "BIOT | 56.85 | 52.64 | 37.04 | 33.78 | 51.20 | 48.25",
      "LaBraM | 49.91 | 34.02 | 40.04 | 37.17 | 56.88 | 56.15",
      "CBraMod | 71.10 | 70.62 | 59.93 | 58.96 | 77.56 | 77.26",
      "SingLEM | 75.27 | 75.16 | 68.26 | 68.17 | 79.55 | 79.45",
      "BandVQ | 72.92 | 72.66 | 66.29 | 65.12 | 79.19 | 79.02",
    ],
  },
  "Table 3": {
    datasets: "N-back, DSR and WG, with its rivals frozen",
    columns: scoresOn(["N-back", "DSR", "WG"]),
    lines: [
      "BENDR | 52.96 | 52.75 | 54.59 | 54.43 | 52.24 | 51.94",
      "BIOT | 58.90 | 54.66 | 60.84 | 57.91 | 56.67 | 52.54",
      "LaBraM | 62.25 | 59.84 | 66.83 | 65.60 | 60.64 | 56.44",
      "CBraMod | 78.13 | 76.81 | 79.59 | 78.81 | 69.36 | 67.93",
      "SingLEM | 82.34 | 81.65 | 84.72 | 84.50 | 69.87 | 69.58",
      "BandVQ | 84.58 | 84.22 | 86.00 | 85.56 | 73.21 | 72.33",
    ],
  },
  "Table 4": {
    datasets: "six datasets",
    columns: ["accuracy (%)", "Dreyer", "WBCIC-3", "WBCIC-2", "N-back", "DSR", "WG"],
    lines: [
      "full | 72.92 | 66.29 | 79.19 | 84.58 | 86.00 | 73.21",
      "without metadata | 69.91 | 64.51 | 78.59 | 83.97 | 84.08 | 74.29",
      "without metadata and power | 60.21 | 59.47 | 76.48 | 74.50 | 77.78 | 65.64",
    ],
  },
} satisfies Record<string, Quoted>;

export function paperTable(name: keyof typeof TABLES): ExperimentTable {
  return quotedTable(name, TABLES[name]);
}
