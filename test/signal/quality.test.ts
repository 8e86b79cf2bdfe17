import { expect, test } from "vitest";
import { Random } from "../../lib/base/random.js";
import { asSource, describeBadSegments, fillMissing, findBadSegments } from "../../lib/signal/index.js";
import { channel, recordingOf } from "./fixtures.js";

test("flat, clipped and missing stretches are found, across chunks and after gaps", () => {
  const data = new Random(1)
    .normals(9000)
    .fill(9, 10, 20)
    .fill(50, 100, 110)
    .fill(0, 5900, 6100)
    .fill(NaN, 8000, 8050);
  const still = new Float32Array(9000);
  const recording = recordingOf(
    [channel("Cz", data), channel("Pz", still), channel("STI", still, { kind: "trigger" })],
    {
      gaps: [{ onsetSeconds: 70, durationSeconds: 100 }],
    },
  );
  const stretches = findBadSegments(recording);
  expect(stretches.map(Object.values)).toEqual([
    ["missing", 0, 180, 0.5],
    ["flat", 0, 59, 2],
    ["clipped", 0, 1, 0.1],
    ["flat", 1, 0, 70],
    ["flat", 1, 170, 20],
  ]);
  expect(describeBadSegments(recording, stretches)).toEqual([
    "1 channel is missing: Cz for 0.5 s.",
    "2 channels are flat: Pz throughout, Cz for 2 s.",
    "1 channel is clipped: Cz for 0.1 s.",
  ]);
});

test("missing samples are bridged within segments, whatever range is read", () => {
  const values = [NaN, 2, NaN, Infinity, 8, NaN, NaN, 1];
  const channels = ["eeg", "trigger"].map((kind) => channel(kind, values, { rateHz: 1, kind }));
  const recording = recordingOf(channels, { gaps: [{ onsetSeconds: 6, durationSeconds: 4 }] });
  const filled = fillMissing(recording);
  expect(filled.channels.map(({ data }) => [...data])).toEqual([
    [2, 2, 4, 6, 8, 8, 1, 1],
    [2, 2, 2, 2, 8, 8, 1, 1],
  ]);
  expect(filled.annotations.map(Object.values)).toEqual(
    [
      [0, 1],
      [2, 2],
      [5, 1],
      [10, 1],
    ].map((times) => [...times, "BAD_missing"]),
  );
  expect(filled.notes).toEqual([expect.stringMatching(/eeg for 5 s/)]);
  expect([...fillMissing(asSource(recording)).read([{ channel: 0, start: 3, stop: 4 }])[0]]).toEqual([6]);
  expect([...recording.channels[0].data]).toEqual(values);
});
