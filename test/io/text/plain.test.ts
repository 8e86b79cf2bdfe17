import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { range } from "../../../lib/base/arrays.js";
import { Random } from "../../../lib/base/random.js";
import { openRecording, readRecording } from "../../../lib/io/read.js";
import { writeRecording } from "../../../lib/io/write.js";
import { loadSource } from "../../../lib/signal/source.js";
import { DATA, testWithData } from "../../support/needs.js";
import { expectSurvivesDamage } from "../support/damage.js";
import { samplesOf, summary, table, textFiles } from "./support.js";

const { save, read, describe } = textFiles();
const SAID = { rateHz: 100, unit: "uV" };

const CLEAN = "time (s),Fp1 (µV),Cz (µV)\n0.000,1234.5,-2.25\n0.004,3,0.5\n0.008,-7.75,6\n";
const european = (text) => text.replaceAll(",", ";").replaceAll(".", ",");
const eachLine = (change) => CLEAN.replace(/.+/g, change);

test.each(
  Object.entries({
    "no change": CLEAN,
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16 and tabs": Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le"),
    "big-endian UTF-16 without a mark": Buffer.from(CLEAN, "utf16le").swap16(),
    "a Windows code page": Buffer.from(CLEAN, "latin1"),
    "Shift JIS": Buffer.from(CLEAN.replaceAll("µ", "\x83\xca"), "latin1"),
    "returns for line ends": CLEAN.replaceAll("\n", "\r"),
    "doubled returns": CLEAN.replaceAll("\n", "\r\r\n"),
    "no last line end": CLEAN.trim(),
    "zeros after the end": `${CLEAN}\0\0\0\0`,
    "a sep line": `sep=;\n${european(CLEAN)}`,
    "thousands points": european(CLEAN).replace("1234", "1.234"),
    "quoted decimal commas": european(CLEAN)
      .replace(/[^;\n]+/g, '"$&"')
      .replaceAll(";", ","),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "points left in the time column": european(CLEAN).replace(/^0,/gm, "0."),
    "a Unicode minus": CLEAN.replaceAll("-", "−"),
    "a title": `Rest, second visit\n\n${CLEAN}`,
    "padded settings": `Export,,\nSubject,12,\nDate,2024-03-14 10:00:00,\n,,\n${CLEAN}`,
    comments: `# one, two, three\n${CLEAN.replace("0.004", "# pause\n0.004")}`,
    "a header in a comment": `# ${CLEAN}`,
    "empty rows": `${CLEAN.replace("0.004", "\n,,\n  \n0.004")},,\n\n`,
    "trailing separators": eachLine("$&,"),
    "aligned columns": eachLine("  $&").replaceAll(",", "   "),
    "a row of units": CLEAN.replace(/.+/, "time,Fp1,Cz\ns,uV,[uV]"),
    "titles in single quotes": CLEAN.replace(/.+/, "'Elapsed time','Fp1','Cz'\n'seconds','uV','uV'"),
    "other ways to give units": CLEAN.replace(/.+/, "Time_s,Fp1 [uV],Cz_uV"),
    "a unit among the settings": CLEAN.replace(/.+/, "# unit: uV\nseconds,Fp1,Cz"),
    "columns in another order": eachLine((line) => line.replace(/([^,]+),(.*)/, "$2,$1")),
  }),
)("a file with %s gives the clean result", async (_, content) => {
  const recording = await read(content);
  expect(summary(recording)).toEqual(["Fp1 eeg µV", "Cz eeg µV"]);
  expect(samplesOf(recording)).toEqual([
    [1234.5, 3, -7.75],
    [-2.25, 0.5, 6],
  ]);
  expect([recording.channels[0].rateHz, recording.gaps, recording.notes]).toEqual([250, [], []]);
});

test.each([
  ["12\r\n-3\r\n", [[12, -3]]],
  ["12,5\n-3\n0,25\n", [[12.5, -3, 0.25]]],
  ["12,5\n-3,5\n", [[12.5, -3.5]]],
  ["Cz\n12,5\n3,5\n", [[12.5, 3.5]]],
  [
    "12,5\n3,5\n",
    [
      [12, 3],
      [5, 5],
    ],
  ],
  [
    "1 2\n3 -4\n",
    [
      [1, 3],
      [2, -4],
    ],
  ],
  ["0,1,2\n1.5,2.5,3.5\n", [[1.5], [2.5], [3.5]]],
  ['1\n""\nNaN\n#N/A\n-inf\n2\n', [[1, NaN, NaN, NaN, NaN, 2]]],
  [
    "Cz,Pz\n,NA\n1,\nnull,2\n",
    [
      [NaN, 1, NaN],
      [NaN, NaN, 2],
    ],
  ],
])("%j has the samples %j", async (text, samples) => {
  expect(samplesOf(await read(text, SAID))).toEqual(samples);
});

test("what the file does not say is asked for", async () => {
  await expect(read("1\n2\n")).rejects.toThrow(/Give --rate .* and --unit/);
  await expect(read("time (s),Cz\n0,1\n0.01,2\n")).rejects.toThrow(/does not say the unit/);
  expect(summary(await read("1 2\n3 4\n", { ...SAID, channels: ["Cz", "ECG"] }))).toEqual([
    "Cz eeg µV",
    "ECG ecg µV",
  ]);
});

test.each([
  ["# Sampling rate: 173.61 Hz", 173.61],
  ["fs = 173,61", 173.61],
  ["Sample rate (Hz),250", 250],
  ["% sample_rate 1,000 Hz", 1000],
  ["Sampling frequency: 2 kHz", 2000],
  ["Sampling 8 channels", NaN],
  ["sampling: 4 ms", NaN],
  ["# original fs: 1000\n# fs: 250", NaN],
])("%j above the table gives the rate %d", async (line, rateHz) => {
  expect((await describe(`${line}\nCz,Pz\n1.5,2\n3,4.5\n5,-6\n`)).channels[0].rateHz).toBe(rateHz);
});

test("letters in a code page draw a note", async () => {
  const { notes } = await read(Buffer.from("Cz,note\n1,caf\xe9\n2,\n", "latin1"), SAID);
  expect(notes).toEqual([expect.stringContaining("Windows-1252")]);
});

test("columns that are no brain signal get their kinds, and texts become annotations", async () => {
  const header = ",Cz (mV),ECG,Marker,battery,acc_x,Alpha_Cz,stage,operator";
  const text = table(header, 4, (i) => [i, 2, 3, i === 1 ? 7 : "", 90, 0, 1, i < 3 ? "N2" : "W", "kim"]);
  const recording = await read(text, { rateHz: 100 });
  expect(recording.channels.map(({ kind }) => kind).join(" ")).toBe("misc eeg ecg trigger misc misc misc");
  expect([recording.channels[1].data[0], [...recording.channels[3].data]]).toEqual([2000, [0, 7, 0, 0]]);
  expect(recording.annotations).toEqual([
    { onsetSeconds: 0, durationSeconds: 0.03, text: "N2" },
    { onsetSeconds: 0.03, durationSeconds: 0, text: "W" },
  ]);
  expect(recording.notes).toEqual([expect.stringContaining('"operator"')]);
});

test("without a header, a first column that counts or rises evenly is no signal", async () => {
  const counted = await read(
    table("", 20, (i) => [i, i % 3]),
    SAID,
  );
  expect(summary(counted)).toEqual(["0 misc", "1 eeg µV"]);
  const named = await read(
    table("", 20, (i) => [i, i % 3]),
    { ...SAID, channels: ["Fz", "Cz"] },
  );
  expect(summary(named)).toEqual(["Fz eeg µV", "Cz eeg µV"]);
  const timed = await read(
    table("", 20, (i) => [i / 200, i % 3]),
    { unit: "uV" },
  );
  expect(timed.channels).toMatchObject([{ rateHz: 200, kind: "eeg" }]);
});

test("a table with more columns than rows has its channels in rows", async () => {
  const values = (row) => range(50).map((i) => ((i * 7) % 11) + row + 0.5);
  const recording = await read(
    table("", 2, (row) => [["Fz", "Cz"][row], ...values(row)]),
    SAID,
  );
  expect([summary(recording), samplesOf(recording)]).toEqual([
    ["Fz eeg µV", "Cz eeg µV"],
    [values(0), values(1)],
  ]);
  expect(samplesOf(await read(table("", 3, values), SAID))).toEqual(range(3).map(values));
});

test.each([
  ["Cz,Pz\n1,2\n\n3\n4,5\n6,7\n", /line 4: 1 cell where the table has 2/],
  ["Cz,Pz\n1,2\n3,4,5\n6,7\n", /line 3: 3 cells/],
  ["Cz,Pz,Oz\n1,2\n3,4\n", /line 2: 2 cells/],
  ["Cz,Pz,Oz,\n1,2,3,\n4,5,\n6,7,8,\n", /line 3: 2 cells/],
  ["1.5\n2,3,4\n5,6,7\n8,9,1\n", /line 1: 1 cell/],
  ["Cz,Pz\n1,2\n3,x\n5,6\n", /line 3: "x" in column "Pz" is no number/],
  ["Cz,Pz\nabout 1,2\n3,4\n5,6\n", /line 2: "about 1"/],
  ["Cz,Pz\nx,y\n3,4\n5,6\n", /line 2: "x"/],
  ["Cz\n#REF!\n3\n5\n", /line 2: "#REF!"/],
  ["1\n2\n0x1F\n3\n", /line 3: "0x1F" in column 1/],
  ["Cz;Pz\n1,5;2,5\n3.5;4,5\n", /line 3: "3.5"/],
  ["Cz\tPz\n1,234\t567\n999\t1,001\n", /"1,234" could have decimals or thousands/],
  ['Cz,Pz\n1,2\n3,"4\n5,6\n', /line 3: a quote is never closed/],
  ["time (s),Cz\n", /no rows of samples/],
  ["Dear reader,\nthis was written in 2024, on 3 pages.\nIt is prose.\n", /no table of numbers/],
  ["Subject,Age,Score\nS1,21,9.7\nS2,18,29.3\n", /no column is time or an electrode/],
  ["onset\tduration\n0\t1\n2\t1\n", /no column is time or an electrode/],
  ["time,channel,value\n0,Cz,1\n0,Pz,2\n0.01,Cz,3\n", /pivot the table/],
  [Buffer.from(range(500).map((i) => (i * 37) % 256)), /binary data/],
])("%j is refused", async (content, message) => {
  await expect(describe(content)).rejects.toThrow(message);
});

test("a cut-off last line is dropped with a note", async () => {
  for (const end of ["0.012,5", "0.012,5,1e", '0.012,5,"1']) {
    const { channels, notes } = await read(CLEAN + end);
    expect([channels[1].samples, notes]).toEqual([3, ["Dropped line 5, the last, which is cut off."]]);
  }
});

test("a line end or a letter that straddles two pieces of a long file stays whole", async () => {
  const rows = "\nCz,note\r\n1,é\r\n2,\r\n";
  for (const before of ["\nCz,note\r\n1,", "\nCz,note\r\n1,é"]) {
    const comment = "#".padEnd(2 ** 20 - 1 - Buffer.byteLength(before), "-");
    const recording = await read(comment + rows, SAID);
    expect([samplesOf(recording), recording.annotations[0].text, recording.notes]).toEqual([
      [[1, 2]],
      "é",
      [],
    ]);
    await expect(read(`${comment}${rows}x,\r\n`, SAID)).rejects.toThrow(/line 5/);
  }
});

const WORDS = fc
  .string({ unit: fc.constantFrom(...`a1é脳 ,;"'=+-@|[]()\\#%\n\t`), maxLength: 8 })
  .map((text) => text.trim());
const CHANNEL = fc.oneof(
  WORDS.map((text) => ({ name: `x${text}`, kind: "eeg", unit: "µV" })),
  fc
    .constantFrom(
      ...[
        ["EEG Fp1-REF", "eeg", "µV"],
        ["=A1", "eeg", "µV"],
        ["7", "eeg", "µV"],
        ["MEG 0111", "mag", "fT"],
      ],
      ...[
        ["MEG 0112", "grad", "fT/cm"],
        ["VEOG", "eog", "µV"],
        ["ECG", "ecg", "µV"],
        ["Chin", "emg", "µV"],
      ],
      ...[
        ["Status", "trigger", ""],
        ["Temp (rectal)", "misc", ""],
        ["SpO2", "misc", "%"],
        ["Time", "misc", "s"],
      ],
    )
    .map(([name, kind, unit]) => ({ name, kind, unit })),
);
const RECORDING = fc.record({
  seed: fc.nat(),
  channels: fc.array(CHANNEL, { minLength: 1, maxLength: 4 }),
  rateHz: fc.constantFrom(1, 12.8, 100, 173.61, 256, 300.307, 1000, 2048),
  stretches: fc.array(fc.tuple(fc.integer({ min: 8, max: 40 }), fc.integer({ min: 10, max: 9000 })), {
    minLength: 1,
    maxLength: 5,
  }),
  events: fc.array(fc.tuple(fc.nat(7), fc.constantFrom(0, 0.25), fc.constantFrom(0, 1.5), WORDS), {
    maxLength: 4,
  }),
});

function generated({ seed, channels, rateHz, stretches, events }) {
  const random = new Random(seed);
  const samples = stretches.reduce((total, [count]) => total + count, 0);
  let seconds = 0;
  const gaps = stretches.slice(0, -1).map(([count, tenths]) => {
    const gap = { onsetSeconds: seconds + count / rateHz, durationSeconds: tenths / 10 / rateHz };
    seconds = gap.onsetSeconds + gap.durationSeconds;
    return gap;
  });
  const annotations = events
    .map(([row, part, durationSeconds, text]) => ({
      onsetSeconds: (row + part) / rateHz,
      durationSeconds,
      text,
    }))
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  const data = () => random.normals(samples, 50).map((value) => (value > 90 ? NaN : value));
  return {
    channels: channels.map((channel) => ({ ...channel, rateHz, samples, data: data() })),
    annotations,
    gaps,
    notes: [],
  };
}

test("our CSV reads back as the recording that was written", async () => {
  const file = save("", "written.csv");
  const times = (spans) =>
    spans.flatMap(({ onsetSeconds, durationSeconds }) => [onsetSeconds, durationSeconds]);
  const property = fc.asyncProperty(RECORDING, async (plan) => {
    const written = generated(plan);
    await writeRecording(file, written);
    const found = loadSource(await openRecording(file));
    expect(found.channels).toEqual(written.channels);
    expect(found.annotations.map(({ text }) => text)).toEqual(written.annotations.map(({ text }) => text));
    expect(times(found.annotations)).toBeAllClose(times(written.annotations), 0, 1e-7);
    expect(times(found.gaps)).toBeAllClose(times(written.gaps), 0, 1e-7);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("our CSV keeps parcels, and annotations without channels", async () => {
  expect(summary(await read("time (s),Precuneus (a.u.)\n0,1\n0.004,2\n"))).toEqual(["Precuneus parcel a.u."]);
  expect((await read("time (s),annotation\n5,W [5 +30]\n35,lights off\n")).annotations).toEqual([
    { onsetSeconds: 5, durationSeconds: 30, text: "W" },
    { onsetSeconds: 35, durationSeconds: 0, text: "lights off" },
  ]);
});

test("a damaged table gives a recording or a clear error", async () => {
  const text = table("time (s),Cz (uV),Marker,annotation", 30, (i) => [
    i / 250,
    (i * 7) % 11,
    i % 2,
    i === 3 ? '"a, b [1 +2]"' : "",
  ]);
  await expectSurvivesDamage(save(text));
});

testWithData("the real files of one number a line are read, and other texts refused", async () => {
  const lengthOf = async (...names) =>
    (await readRecording(path.join(DATA, ...names), SAID)).channels.map(({ samples }) => samples);
  expect(await lengthOf("bonn", "N", "N001.TXT")).toEqual([4097]);
  expect(await lengthOf("sleep-excerpts", "data_N2_spindles_15sec_200Hz.txt")).toEqual([3000]);
  await expect(lengthOf("eegmat", "subject-info.csv")).rejects.toThrow(/no column is time or an electrode/);
  await expect(lengthOf("muse-p300", "LICENSE.txt")).rejects.toThrow(/no table of numbers/);
});
