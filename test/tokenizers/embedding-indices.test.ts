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

test("with stripLabels, decoration hides no name of the tables, and makes up none", () => {
  const naming = { modernNames: false, stripLabels: true };
  // LaBraM's index and NeuroRVQ's.
  const indices = {
    "EEG T1-REF": [113, 90],
    "EEG T2-LE": [114, 92],
    "T1-A1": [113, 90],
    "Cb1.": [85, 104],
    "EEG CFC8-Ref": [104, 28],
    "EEG SP2-REF": [0, 89],
    "EEG ROC-REF": [0, 87],
    "EEG FP1-F7": [121, 104],
    "F7-T3": [122, 104],
    "T8-P8-0": [127, 104],
    I1: [84, 104],
    "EEG T10-REF": [47, 91],
    "Fp1-F3": [0, 104],
    "T1-T2": [0, 104],
    "A2-A1": [0, 104],
    "EEG LT1-REF": [0, 104],
    "EEG 26-REF": [0, 104],
  };
  const indicesOf = (label) => [labramIndices, neurorvqIndices].map((of) => of(naming).channelIndex(label));
  expect(Object.keys(indices).map(indicesOf)).toEqual(Object.values(indices));
  expect(LABRAM_PLACES.channelIndex("EEG T1-REF")).toBe(0);
});
