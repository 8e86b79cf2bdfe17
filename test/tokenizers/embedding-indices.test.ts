import { expect, test } from "vitest";
import {
  labramIndices,
  LABRAM_TABLES,
  neurorvqIndices,
  NEURORVQ_TABLES,
} from "../../lib/tokenizers/patch/embedding-indices.js";

const NEURORVQ_PLACES = neurorvqIndices({ modernNames: false });
const LABRAM_PLACES = labramIndices({ modernNames: false });

test("NeuroRVQ's rows are those of the released tables", () => {
  const rows = {
    A1: 0,
    C6: 12,
    CCP1: 13,
    EOG: 37,
    F10: 39,
    "Fc1.": 48,
    "EEG Fp1-REF": 55,
    Oz: 65,
    P1: 67,
    PO8: 83,
    "EEG T3": 93,
    T7: 97,
    TP9: 103,
    Other: 104,
  };
  expect(Object.keys(rows).map(NEURORVQ_PLACES.channelIndex)).toEqual(Object.values(rows));
  expect([0, 1, 2, 3].map((patch) => NEURORVQ_PLACES.positionIndex(patch, 4))).toEqual([252, 253, 254, 255]);
  expect(NEURORVQ_TABLES.electrodes).toBe(105);
});

test("LaBraM's rows are those of the released tables", () => {
  const rows = {
    Fp1: 1,
    AF9: 4,
    Fz: 20,
    FT7: 27,
    T7: 38,
    Cz: 42,
    PO10: 80,
    O1: 81,
    T3: 89,
    A2: 96,
    CFC1: 97,
    "FP1-F7": 121,
    "P8-O2": 128,
    Other: 0,
  };
  expect(Object.keys(rows).map(LABRAM_PLACES.channelIndex)).toEqual(Object.values(rows));
  expect([0, 1].map((patch) => LABRAM_PLACES.positionIndex(patch, 2))).toEqual([0, 1]);
  expect(LABRAM_TABLES.electrodes).toBe(129);
});
