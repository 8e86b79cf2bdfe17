import { expect, test } from "vitest";
import { Random } from "../../../lib/base/random.js";
import { table, textFiles } from "./support.js";

const { read, describe } = textFiles();
const MIDNIGHT = Date.UTC(2024, 1, 2) / 1000;
const iso = (seconds) => new Date(Math.round((MIDNIGHT - 1 + seconds) * 1000)).toISOString();

/** The rate and gaps of `count` rows with the stamps of `stampOf`. */
async function timing(title, count, stampOf, options = {}) {
  const { channels, ...rest } = await describe(
    table(`${title},Cz (uV)`, count, (i) => [stampOf(i), i % 7]),
    options,
  );
  return { rateHz: channels[0].rateHz, ...rest };
}

test.each([
  ["time (s)", (t) => t.toFixed(3)],
  ["time", (t) => t.toFixed(3)],
  ["time", (t) => Math.round(t * 1e3)],
  ["t", (t) => Math.round(t * 1e6)],
  ["Time [ms]", (t) => t * 1e3 - 200],
  ["time_us", (t) => Math.round(t * 1e6) + 1.5e9],
  ["timestamp", (t) => (MIDNIGHT + t).toFixed(6)],
  ["Timestamp", (t) => Math.round((MIDNIGHT + t) * 1e3)],
  ["timestamp", (t) => BigInt(MIDNIGHT) * 10n ** 9n + BigInt(Math.round(t * 1e9))],
  ["clock", (t) => iso(t).slice(11, 23)],
  ["TimeStamp", (t) => iso(t).slice(14, 21)],
  ["Date Time", iso],
  ["time", (t) => `${t < 1 ? 0 : 1} days ${iso(t).slice(11, 23)}`],
  ["Time offset (s)", (t) => t.toFixed(6)],
  ["Time:256Hz", (t) => t.toFixed(6)],
  ["Zeitpunkt", (t) => t.toFixed(6)],
  ["Latency", (t) => t * 1e3],
  ["time", (t) => iso(t).replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, "$3/$2/$1 $4")],
  ["time", (t) => iso(t).replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, "$2/$3/$1 $4")],
  [
    "time",
    (t) =>
      iso(t).replace(/.*T(\d\d)(.*)Z/, (_, hour, rest) => (hour === "23" ? `11${rest} PM` : `12${rest} AM`)),
  ],
])("stamps titled %s give the rate and a pause (%#)", async (title, stampAt) => {
  const { rateHz, gaps } = await timing(title, 2048, (i) => stampAt(i / 256 + (i >= 1024 ? 3 : 0)));
  expect(rateHz).toBe(256);
  expect(gaps).toEqual([{ onsetSeconds: 4, durationSeconds: expect.closeTo(3, 1) }]);
});

test.each([100, 173.61, 300, 490, 512, 800, 900, 1000, 1024, 2048])(
  "whole milliseconds at %d Hz are no gaps",
  async (rateHz) => {
    expect(await timing("time (s)", 5000, (i) => (i / rateHz).toFixed(3))).toMatchObject({
      rateHz,
      gaps: [],
    });
  },
);

const UNEVEN = {
  "slight jitter": (i, random) => i + random.uniform(-0.2, 0.2),
  "jitter that swaps stamps": (i, random) => i + random.normal(0, 1),
  "late deliveries": (i, random) => i - 0.5 * Math.log(random.uniform(1e-9, 1)),
  "one stamp for each packet": (i) => i - (i % 12),
  "bursts of 12": (i) => i - (i % 12) * 0.95 + 3 * Math.sin(Math.floor(i / 12) ** 2),
  "bursts of 120": (i) => i - (i % 120) * 0.99,
  "a stall that is caught up with": (i) => (i > 900 && i < 1100 ? 1100 - (1100 - i) / 100 : i),
  "one wrong stamp": (i) => (i === 700 ? 0 : i),
  "a slow clock": (i) => i * 0.9987,
};

test.each(Object.entries(UNEVEN))("with %s, only a real pause is a gap", async (_, sampleAt) => {
  for (const pause of [0, 2]) {
    const random = new Random(1);
    const stampOf = (i) => (MIDNIGHT + sampleAt(i, random) / 250 + (i >= 3000 ? pause : 0)).toFixed(5);
    const { rateHz, gaps } = await timing("timestamp", 6000, stampOf);
    expect(rateHz).toBe(250);
    expect(gaps).toEqual(pause ? [{ onsetSeconds: 12, durationSeconds: expect.closeTo(pause, 1) }] : []);
  }
});

test("a clock of whole seconds, and stamps on some rows only, give the rate", async () => {
  expect(await timing("time", 2000, (i) => iso(Math.floor((i + 99) / 128)).slice(11, 19))).toMatchObject({
    rateHz: 128,
    gaps: [],
  });
  expect(await timing("time (s)", 200, (i) => (i % 10 === 1 ? i / 160 : ""))).toMatchObject({
    rateHz: 160,
    gaps: [],
  });
});

test("stamps with five digits grow coarse without a gap, and a rate that changes is refused", async () => {
  expect(await timing("time (s)", 9000, (i) => (90 + i / 512).toPrecision(5))).toMatchObject({
    rateHz: 512,
    gaps: [],
  });
  await expect(timing("time (s)", 500, (i) => (i < 250 ? i / 250 : 1 + (i - 250) / 200))).rejects.toThrow(
    /no constant rate/,
  );
});

test("one lost sample is a gap, and a clock that starts again is a break", async () => {
  const lost = await timing("time (s)", 1000, (i) => ((i < 512 ? i : i + 1) / 256).toFixed(3));
  expect(lost).toMatchObject({ rateHz: 256, gaps: [{ onsetSeconds: 2, durationSeconds: 1 / 256 }] });
  const epochs = await timing("time (s)", 300, (i) => (i % 100) / 100);
  expect(epochs.gaps).toEqual([1, 2].map((onsetSeconds) => ({ onsetSeconds, durationSeconds: 0 })));
});

test("annotations stay where they belong after a gap", async () => {
  const text = table("time (ms),Cz (uV),event", 20, (i) => [
    500 + i * 10 + (i >= 10 ? 1000 : 0),
    i,
    i === 15 ? "go" : "",
  ]);
  expect((await read(text)).annotations).toEqual([{ onsetSeconds: 1.15, durationSeconds: 0, text: "go" }]);
});

test("a time unit that could be several is settled by --rate or left open", async () => {
  for (const [step, rateHz] of [
    [1, 1000],
    [1, 256],
    [0.5, 2],
    [0.5, 2000],
  ]) {
    expect((await timing("time", 50, (i) => i * step)).rateHz).toBeNaN();
    expect((await timing("time", 50, (i) => i * step, { rateHz })).rateHz).toBe(rateHz);
  }
  expect((await timing("time", 50, (i) => i * 4)).notes).toEqual([
    expect.stringContaining("as milliseconds"),
  ]);
});

test("--rate wins near the stamps' rate and is refused far from it", async () => {
  expect((await timing("time (s)", 50, (i) => i * 0.004, { rateHz: 256 })).rateHz).toBe(256);
  await expect(timing("time (s)", 50, (i) => i * 0.004, { rateHz: 500 })).rejects.toThrow(
    /gives 250 Hz, not 500/,
  );
});

test("stamps that a spreadsheet flattened or reversed give no rate", async () => {
  expect((await timing("timestamp", 50, () => "1.48683E+09")).rateHz).toBeNaN();
  await expect(timing("time (s)", 50, (i) => -i / 100)).rejects.toThrow(/does not rise/);
});

test("the start time is kept where the date is certain", async () => {
  const startOf = async (date) => (await timing("time", 9, (i) => `${date} 10:00:00.0${i}`)).startTime;
  expect(await startOf("14.03.2024")).toBe("2024-03-14T10:00:00");
  expect(await startOf("01/02/2024")).toBeUndefined();
  expect((await timing("time", 9, (i) => MIDNIGHT + i / 100)).startTime).toBe("2024-02-02T00:00:00Z");
});
