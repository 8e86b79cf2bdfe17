import { expect, test } from "vitest";
import {
  asSource,
  bipolarMontage,
  electrodeLabel,
  electrodeName,
  electrodePair,
  electrodePosition,
  loadSource,
  matchElectrodes,
  pickChannels,
  pickKinds,
  rereference,
} from "../../lib/signal/index.js";
import { channel, recordingOf, reference } from "./fixtures.js";

test.each([
  ["EEG T3-REF", "T3", "T7"],
  ["Fc5.", "FC5", "FC5"],
  ["T7..", "T7", "T7"],
  ["FPZ", "Fpz", "Fpz"],
  ["EEG Fp1-LE", "Fp1", "Fp1"],
  ["C3:M2", "C3", "C3"],
  ["EEG A1-REF", "A1", "A1"],
  ["fcc3H-avg", "FCC3h", "FCC3h"],
  ...["FP1-F7", "EEG A2-A1", "ECG", "EEG 001", "AF3_CQ", ""].map((label) => [label, undefined, undefined]),
])("%s is %s, now called %s", (label, kept, modern) => {
  expect([electrodeLabel(label), electrodeName(label)]).toEqual([kept, modern]);
});

test("pairs are told from references", () => {
  expect(["EEG Fpz-Cz", "EEG A2-A1", "T4-T6-1", "C3-A2"].map(electrodePair)).toEqual([
    ["Fpz", "Cz"],
    ["A2", "A1"],
    ["T8", "P8"],
    undefined,
  ]);
});

test("every name of MNE's 10-05 montage is known and lies on the sphere", () => {
  expect(reference.tenFive.map(electrodeLabel)).toEqual(reference.tenFive);
  for (const name of reference.tenFive) expect(Math.hypot(...electrodePosition(name))).toBeCloseTo(1, 10);
});

test.each(Object.keys(reference.directions))("positions lie within 6° of MNE's %s", (montage) => {
  const far = Object.entries(reference.directions[montage]).filter(([name, theirs]) => {
    const cosine = electrodePosition(name).reduce((sum, value, i) => sum + value * theirs[i], 0);
    return cosine < Math.cos((6 * Math.PI) / 180);
  });
  expect(far).toEqual([]);
});

test("matching keeps labels and lists the rest", () => {
  expect(matchElectrodes(["ECG", "EEG T3-REF", "Cz.."], ["T7", "O1", "ecg"])).toEqual({
    matched: [
      { name: "T7", label: "EEG T3-REF", index: 1 },
      { name: "ecg", label: "ECG", index: 0 },
    ],
    missing: ["O1"],
    unmatched: ["Cz.."],
  });
});

const eeg = ["EEG FP1-REF", "F7", "T3", "M1"].map((name, i) =>
  channel(name, reference.x.slice(20 * i, 20 * i + 20)),
);
const pulse = channel("ECG", [1, 2], { kind: "ecg", rateHz: 10 });
const recording = recordingOf([...eeg, pulse]);
const values = ({ channels }) => channels.flatMap(({ data }) => [...data]);

test("channels are picked in the order asked", () => {
  expect(pickChannels(recording, ["T7", "Fp1"]).channels).toEqual([eeg[2], eeg[0]]);
  expect(loadSource(pickKinds(asSource(recording), ["ecg"])).channels).toEqual([pulse]);
  expect(() => pickChannels(recording, ["Oz"])).toThrow(/no channel "Oz".*T3/);
  expect(() => pickKinds(recording, ["mag"])).toThrow(/no channel of kind mag/);
});

test("references and bipolar pairs equal MNE's", () => {
  const { average, named, bipolar } = reference.montages;
  expect(values(rereference(recording, "average"))).toBeAllClose([...average, 1, 2]);
  expect(values(rereference(recording, ["T7", "M1"]))).toBeAllClose([...named, 1, 2]);
  expect(values(bipolarMontage(recording, ["Fp1-F7", "F7-T7"]))).toBeAllClose(bipolar);
  expect(() => rereference(recording, ["ECG"])).toThrow(/Cannot subtract "ECG"/);
  expect(() => bipolarMontage(recording)).toThrow(/no pair "T7-P7"/);
});

test("a pair that the file holds is used as it is", () => {
  const mixed = recordingOf([channel("T8-P8-0", [4]), channel("C3", [9]), channel("M2", [2])]);
  expect(values(bipolarMontage(mixed, ["C3-M2", "T8-P8"]))).toEqual([7, 4]);
});
