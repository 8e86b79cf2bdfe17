import { expect, test } from "vitest";
import { Random } from "../../lib/base/random.js";
import { triggerEvents, withTriggerEvents } from "../../lib/signal/triggers.js";

/** Ten seconds at 100 Hz. A pulse is [first sample, samples, code]. */
function trigger(pulses, { name = "Status", level = 0 } = {}) {
  const data = new Float32Array(1000).fill(level);
  for (const [start, length, code] of pulses) data.fill(code, start, start + length);
  return { name, kind: "trigger", unit: "", rateHz: 100, samples: 1000, data };
}
const recording = (channels, more = {}) => ({ channels, annotations: [], gaps: [], notes: [], ...more });
const events = (...channels) =>
  triggerEvents(recording(channels)).map(({ onsetSeconds, text }) => `${onsetSeconds} ${text}`);

test("each run of a code is an event, at either end and after a higher code too", () => {
  const channel = trigger([
    [0, 5, 7],
    [100, 1, 5],
    [101, 2, 3],
    [500, 9, NaN],
    [999, 1, -2],
  ]);
  expect(triggerEvents(recording([channel]))).toEqual([
    { onsetSeconds: 0, durationSeconds: 0.05, text: "7" },
    { onsetSeconds: 1, durationSeconds: 0, text: "5" },
    { onsetSeconds: 1.01, durationSeconds: 0.02, text: "3" },
    { onsetSeconds: 9.99, durationSeconds: 0, text: "-2" },
  ]);
});

test("a port's resting level is no event, but the commonest class of a label is", () => {
  expect(
    events(
      trigger(
        [
          [100, 2, 255],
          [300, 2, 252],
        ],
        { level: 254 },
      ),
    ),
  ).toEqual(["1 255", "3 252"]);
  expect(events(trigger([[800, 200, 2]], { level: 1 }))).toEqual(["0 1", "8 2"]);
  expect(events(trigger([], { level: 65280 }))).toEqual([]);
});

test("codes that a file's gain has moved are whole again", () => {
  expect(
    events(
      trigger(
        [
          [100, 50, 1.0015],
          [300, 50, 11.998],
        ],
        { level: 0.0015 },
      ),
    ),
  ).toEqual(["1 1", "3 12"]);
});

test("a recorded TTL line gives its pulses, and noise gives none", () => {
  const random = new Random(1);
  const noisy = (channel) => ({
    ...channel,
    data: channel.data.map((value) => value + 20 * random.normal()),
  });
  expect(
    events(
      noisy(
        trigger([
          [100, 10, 5000],
          [400, 10, 5000],
        ]),
      ),
    ),
  ).toEqual(["1 1", "4 1"]);
  expect(events(noisy(trigger([[200, 10, 0]], { level: 5000 })))).toEqual(["2 1"]);
  expect(events(noisy(trigger([])))).toEqual([]);
});

test("further channels are named, and Neuromag's lines do not repeat their sum", () => {
  const line = trigger(
    [
      [100, 2, 5],
      [700, 2, 5],
    ],
    { name: "STI 001" },
  );
  const response = trigger([[100, 2, 1]], { name: "Button" });
  expect(events(line, response, trigger([[100, 2, 1]], { name: "STI 014" }))).toEqual([
    "1 1",
    "1 Button/1",
    "7 STI 001/5",
  ]);
});

test("events keep their time across a gap, and one that is already an annotation is not repeated", () => {
  const { header } = withTriggerEvents(
    recording(
      [
        trigger([
          [100, 1, 1],
          [600, 1, 2],
        ]),
      ],
      {
        gaps: [{ onsetSeconds: 5, durationSeconds: 20 }],
        annotations: [{ onsetSeconds: 1, durationSeconds: 0, text: "1" }],
      },
    ),
  );
  expect(header.annotations.map(({ onsetSeconds }) => onsetSeconds)).toEqual([1, 26]);
});
