import { describe, expect, test } from "vitest";
import { readRecording } from "../../../lib/io/read.js";
import { withTriggerEvents } from "../../../lib/signal/triggers.js";
import { summary, table, textFiles } from "./support.js";

const { read, save } = textFiles();
const SAID = { rateHz: 100, unit: "uV" };
const wave = (i) => (20 * Math.sin(i)).toFixed(2);
const events = (recording) =>
  withTriggerEvents(recording).header.annotations.map(({ onsetSeconds, text }) => `${onsetSeconds} ${text}`);

describe("a column of labels is no signal, and its events survive", () => {
  test.each(["eyeDetection", "y", "seizure", "Class Label", "eyes"])("under the title %s", async (title) => {
    const recording = await read(
      table(`Cz,LA1,${title}`, 200, (i) => [wave(i), wave(2 * i), Number(i >= 150)]),
      SAID,
    );
    expect(summary(recording)).toEqual(["Cz eeg µV", "LA1 eeg µV", `${title} trigger`]);
    expect(events(recording)).toEqual(["1.5 1"]);
  });

  test("named by the user, whatever it holds", async () => {
    const rows = table("Cz,dose,word", 200, (i) => [wave(i), i < 100 ? 0 : 0.5, i === 50 ? "go" : ""]);
    const recording = await read(rows.replace(",dose,", ",class,"), { ...SAID, labelColumn: "word" });
    expect(events(recording)).toEqual(["0.5 go", "1 0.5"]);
    await expect(
      read(
        table("Cz", 9, (i) => [i]),
        { ...SAID, labelColumn: "y" },
      ),
    ).rejects.toThrow(/no column "y"/);
  });

  test("without a header", async () => {
    const recording = await read(
      table("", 200, (i) => [wave(i), 0, i === 50 ? 3 : 0]),
      SAID,
    );
    expect(recording.channels.map(({ kind }) => kind)).toEqual(["eeg", "eeg", "trigger"]);
    expect(events(recording)).toEqual(["0.5 3"]);
  });

  test("as words under any title, unless they never change", async () => {
    const rows = table("Cz,who,phase", 200, (i) => [wave(i), "anna", i < 50 ? "open" : "closed"]);
    const recording = await read(rows, SAID);
    expect(events(recording)).toEqual(["0 open", "0.5 closed"]);
    expect(recording.notes.join()).toMatch(/Left out 1 column.*"who"/);
  });

  test("with one label for spellings that look alike", async () => {
    const rows = table("Cz,label", 4, (i) => [wave(i), ["eyes open", "eyes\u00a0open"][i % 2]]);
    expect(events(await read(rows, SAID))).toEqual(["0 eyes open"]);
  });

  test("beside a headset's own columns", async () => {
    const rows = table("timestamps,TP9,AF7,AF8,TP10,label", 512, (i) => [
      1.6e9 + i / 256,
      1,
      2,
      3,
      4,
      i < 256 ? 0 : 2,
    ]);
    expect(events(await read(rows))).toEqual(["1 2"]);
  });

  test("but a square wave with an electrode's name or a unit stays a signal", async () => {
    const recording = await read(
      table("Cz,Pz,cal (uV)", 200, (i) => [wave(i), i >> 6, i >> 6]),
      SAID,
    );
    expect(recording.channels.map(({ kind }) => kind)).toEqual(["eeg", "eeg", "eeg"]);
  });
});

describe("ARFF", () => {
  const arff = (rows) =>
    save(
      `% sampling rate: 100 Hz\n@RELATION r\n\n@ATTRIBUTE AF3 NUMERIC\n@attribute 'Ch 2' real\n@attribute y {0,1}\n@attribute mood {calm,'on, edge'}\n@DATA\n${rows}`,
      "a.arff",
    );

  test("gives channels of its numbers, and events of its nominal attributes", async () => {
    const file = arff("10.5,20,0,calm\n% a remark\n?,-40,1,'on, edge'\n");
    const recording = await readRecording(file, { unit: "uV" });
    expect(summary(recording)).toEqual(["AF3 eeg µV", "Ch 2 eeg µV", "y trigger"]);
    expect([...recording.channels[0].data]).toEqual([10.5, NaN]);
    expect(recording.annotations.map(({ text }) => text)).toEqual(["calm", "on, edge"]);
  });

  test("refuses sparse rows by their line", async () => {
    await expect(readRecording(arff("{0 1.5}\n"))).rejects.toThrow(/line 9: the rows are sparse/);
  });
});

test.each(["1.25", "1.25,", "1.25,-", "1.25,3", "1.25,3.1", "1.25\n", "1.25\n\n"])(
  "a last line cut to %j is dropped",
  async (last) => {
    const { channels, notes } = await read(table("Cz,Pz", 20, (i) => [wave(i), wave(i)]) + last, SAID);
    expect([channels[1].samples, notes]).toEqual([20, ["Dropped line 22, the last, which is cut off."]]);
  },
);

test("a whole last line needs no line end, and a short line before others is refused", async () => {
  const rows = table("Cz,Pz", 20, (i) => [wave(i), wave(i)]);
  expect((await read(`${rows}1.25,3.10`, SAID)).channels[1].samples).toBe(21);
  await expect(read(`${rows}1.25\n1.25,3.10\n`, SAID)).rejects.toThrow(/line 22/);
});

test("an OpenBCI export may have a row of zeros for a header", async () => {
  const preamble = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n";
  const row = (i) => [
    i,
    ...Array(8).fill(wave(i + 1)),
    ...Array(13).fill("0.0"),
    1.6e12 + 4 * i,
    `12:26:40.${String(4 * i).padStart(3, "0")}`,
  ];
  const { channels } = await read(preamble + table(Array(24).fill("0.0").join(), 100, row));
  expect([channels.length, channels[0].samples, channels[0].rateHz]).toEqual([8, 100, 250]);
  expect(channels[7].data[0]).toBeCloseTo(16.83);
});
