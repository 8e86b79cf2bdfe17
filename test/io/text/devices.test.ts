import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { range } from "../../../lib/base/arrays.js";
import { openRecording } from "../../../lib/io/read.js";
import { DATA, testWithData } from "../../support/needs.js";
import { expectSurvivesDamage } from "../support/damage.js";
import { testSample } from "../support/expected.js";
import { summary, table, textFiles } from "./support.js";

const { save, read } = textFiles();
const START = 1_700_000_000;
const clock = (seconds) => new Date((START + seconds) * 1000).toISOString().slice(0, 23).replace("T", " ");
const electrodes = (count, i) => range(count).map((channel) => 100 * channel + (i % 7) + 0.5);
const zeros = (count) => Array(count).fill(0);

testSample("txt-openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt");
testSample("txt-openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt");
testSample("csv-muse/data_2017-02-11-14.57.30.csv");
testSample("csv-emotiv/Open_20sx1_201227-102620.csv");

test.each([
  [4, 200],
  [8, 250],
  [16, 125],
])("an old OpenBCI file that does not state its %d channels", async (count, rateHz) => {
  const cellsOf = (i) => [i, ...electrodes(count, i), ...zeros(3), clock(i / rateHz).slice(11)];
  const { channels } = await read(
    table(`%OpenBCI Raw EEG Data\n%\n%Sample Rate = ${rateHz}.0 Hz`, 50, cellsOf),
  );
  expect(channels.map(({ data }) => data[0])).toEqual(electrodes(count, 0));
  expect(channels[0]).toMatchObject({ name: "1", kind: "eeg", unit: "µV", rateHz });
});

function openBci(statedHz, sampleOf = (i) => i) {
  const header = `%OpenBCI Raw EXG Data\n%Sample Rate = ${statedHz} Hz\nSample Index, EXG Channel 0, Accel Channel 0, Timestamp, Marker Channel, Timestamp (Formatted)`;
  return table(header, 1000, (i) => {
    const seconds = (sampleOf(i) + 3 * Math.sin(i ** 2)) / 250;
    return [sampleOf(i) % 256, i % 7, 0.5, START + seconds, i === 750 ? "4.0" : "0.0", clock(seconds)];
  });
}

test("OpenBCI's index shows lost samples that the jitter of its stamps hides", async () => {
  const { gaps, annotations } = await read(openBci(250, (i) => (i < 500 ? i : i + 2)));
  expect(gaps).toEqual([{ onsetSeconds: 2, durationSeconds: 0.008 }]);
  expect(annotations).toEqual([{ onsetSeconds: 3.008, durationSeconds: 0, text: "4" }]);
});

test("a header that the stamps contradict is settled by --rate", async () => {
  await expect(read(openBci(125))).rejects.toThrow(/header says 125 Hz. Give the right one as --rate/);
  for (const rateHz of [125, 250])
    expect((await read(openBci(125), { rateHz })).channels[0].rateHz).toBe(rateHz);
  await expect(read(openBci(250), { rateHz: 500 })).rejects.toThrow(/not 500/);
});

test("a device's other columns are read when they are named", async () => {
  expect(summary(await read(openBci(250), { channels: ["Accel Channel 0"] }))).toEqual([
    "Accel Channel 0 misc",
  ]);
});

test.each([
  [15, 4, 200],
  [24, 8, 250],
  [32, 16, 125],
])("BrainFlow's %d columns", async (width, count, rateHz) => {
  const cellsOf = (i) => [
    i % 256,
    ...electrodes(count, i),
    ...zeros(width - count - 3),
    START + i / rateHz,
    0,
  ];
  const { channels, notes } = await read(table("", 600, cellsOf).replaceAll(",", "\t"));
  expect([channels.length, channels[0].rateHz, channels[0].unit]).toEqual([count, rateHz, "µV"]);
  expect(notes[0]).toContain("BrainFlow");
});

function mindMonitor(rateHz, count = 1200) {
  const header =
    "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,HeadBandOn,HSI_TP9,Battery,Elements";
  const element = (i, text) => `${clock(i / rateHz)},,,,,,,,,,${text}`;
  return table(`${header}\n${element(-20, "/muse/event/connected Muse-1A2B")}`, count, (i) => {
    const time = clock((rateHz > 1 ? i - (i % 12) * 0.95 : i) / rateHz);
    const last = i === rateHz - 1 ? `85\n${element(i, "/Marker/1")}` : 85;
    return [time, i ? 0.5 : "-Infinity", ...electrodes(5, i), 1, 1, last];
  });
}

test.each([256, 220])(
  "Mind Monitor at %d Hz has raw channels, and elements that are no samples",
  async (rateHz) => {
    const recording = await read(mindMonitor(rateHz));
    expect(summary(recording)).toEqual([
      ...["TP9", "AF7", "AF8", "TP10"].map((name) => `RAW_${name} eeg µV`),
      "AUX_RIGHT misc µV",
    ]);
    expect(recording.channels[0]).toMatchObject({ rateHz, samples: 1200 });
    expect(recording.annotations.map(({ onsetSeconds, text }) => [onsetSeconds, text])).toEqual([
      [0, "/muse/event/connected Muse-1A2B"],
      [1, "/Marker/1"],
    ]);
    expect([recording.gaps, recording.startTime]).toEqual([[], "2023-11-14T22:13:20"]);
  },
);

test("Mind Monitor's single bursts are read, and its snapshots refused whatever the options", async () => {
  expect(await read(mindMonitor(256, 20))).toMatchObject({ channels: { 0: { rateHz: 256 } }, gaps: [] });
  for (const options of [{}, { rateHz: 256 }]) {
    await expect(read(mindMonitor(1, 10), options)).rejects.toThrow(/a row every 1 s.*"Constant"/);
  }
});

test("an EmotivPRO export has its electrodes, rate and markers", async () => {
  const header = [
    "title:rest, start timestamp:1700000000.0, headset type:EPOCX, channels:11, sampling rate:eeg_256;mot_32;pow_8, samples:600",
    "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.O1,EEG.RawCq,EEG.Battery,MarkerValueInt,CQ.AF3,POW.AF3.Theta,MC.Action",
  ];
  const cellsOf = (i) => [
    START + i / 256,
    i % 256,
    0,
    ...electrodes(2, i),
    500,
    4,
    i === 128 ? 22 : "",
    4,
    i % 32 ? "" : 1.5,
    "",
  ];
  const recording = await read(table(header.join("\n"), 600, cellsOf));
  expect(summary(recording)).toEqual(["EEG.AF3 eeg µV", "EEG.O1 eeg µV"]);
  expect(recording).toMatchObject({
    channels: { 1: { rateHz: 256 } },
    annotations: [{ onsetSeconds: 0.5, text: "22" }],
    gaps: [],
  });
});

// The second has as many settings as columns.
test.each(["AF3 F7 RAW_CQ", "AF3 F7 RAW_CQ GYROX"])(
  "a TestBench export has its titles %s among its settings",
  async (names) => {
    const header = `title:a, recorded:01.02.15 10.00.00, sampling:128, subject:b, labels:COUNTER INTERPOLATED ${names} MARKER , chan:6, units:emotiv`;
    const recording = await read(
      table(header, 300, (i) => [i % 129, 0, ...electrodes(names.split(" ").length, i), 0]),
    );
    expect(summary(recording)).toEqual(["AF3 eeg µV", "F7 eeg µV"]);
    expect([recording.channels[0].rateHz, recording.gaps]).toEqual([128, []]);
  },
);

test("a damaged device file gives a recording or a clear error", async () => {
  await expectSurvivesDamage(save(mindMonitor(256, 30)), { runs: 150 });
  await expectSurvivesDamage(save(openBci(250).split("\n").slice(0, 30).join("\n")), { runs: 150 });
});

testWithData("the Muse runs hold the published numbers of stimuli", async () => {
  const folder = path.join(DATA, "muse-p300", "subject1", "session1");
  const counts = { 1: 0, 2: 0 };
  for (const name of fs.readdirSync(folder)) {
    const { header } = await openRecording(path.join(folder, name));
    expect([header.channels[0].rateHz, header.gaps]).toEqual([256, []]);
    for (const { text } of header.annotations) counts[text]++;
  }
  expect(counts).toEqual({ 1: 976, 2: 185 });
});
