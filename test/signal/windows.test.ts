import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { crop, eventWindows, fixedWindows } from "../../lib/signal/index.js";
import { channel, recordingOf } from "./fixtures.js";

const note = (onsetSeconds, durationSeconds) => ({ onsetSeconds, durationSeconds, text: "event" });
// Samples 0 to 9 cover 0 to 5 s, and 10 to 19 cover 15 to 20 s.
const recording = recordingOf([channel("Cz", range(20), { rateHz: 2 })], {
  gaps: [{ onsetSeconds: 5, durationSeconds: 10 }],
  annotations: [note(1, 3), note(4.5, 0), note(16, 3)],
  startTime: "2020-01-01T23:59:59",
});

test("annotations, gaps and the clock follow a crop", () => {
  expect(crop(recording, { startSeconds: 3, stopSeconds: 17 })).toEqual(
    recordingOf([channel("Cz", [6, 7, 8, 9, 10, 11, 12, 13], { rateHz: 2 })], {
      gaps: [{ onsetSeconds: 2, durationSeconds: 10 }],
      annotations: [note(0, 1), note(1.5, 0), note(13, 1)],
      startTime: "2020-01-02T00:00:02",
    }),
  );
  expect(crop(recording, {})).toEqual(recording);
});

test("a crop that starts or stops in a gap leaves the gap out", () => {
  expect(crop(recording, { startSeconds: 8 })).toMatchObject({
    gaps: [],
    annotations: [note(1, 3)],
    channels: [{ samples: 10 }],
  });
  expect(crop(recording, { stopSeconds: 8 })).toMatchObject({ gaps: [], channels: [{ samples: 10 }] });
  expect(() => crop(recording, { startSeconds: 6, stopSeconds: 9 })).toThrow(/no sample from 6 to 9 s/);
});

test("fixed windows start afresh after a gap", () => {
  const windows = fixedWindows(recording, { windowSeconds: 2 });
  expect(windows.map(({ onsetSeconds, data }) => [onsetSeconds, data[0][0]])).toEqual([
    [0, 0],
    [2, 4],
    [15, 10],
    [17, 14],
  ]);
  const mixed = recordingOf([...recording.channels, channel("Pz", [1])]);
  expect(() => fixedWindows(mixed, { windowSeconds: 2 })).toThrow(/one rate/);
});

test("an event too near a gap is dropped and listed", () => {
  const { windows, dropped } = eventWindows(recording, recording.annotations, {
    startSeconds: -0.5,
    stopSeconds: 1,
  });
  expect(windows.map(({ data }) => [...data[0]])).toEqual([
    [1, 2, 3],
    [11, 12, 13],
  ]);
  expect(dropped).toEqual([note(4.5, 0)]);
});
