/** What the commands say of events, channels and preprocessing, and keep in their files. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { edfFile } from "../io/support/edf-file.js";
import { expectRefusal, neurotok, neurotokJson } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const RANGE = { min: -32768, max: 32767, low: -32768, high: 32767 };

/** Four seconds at 500 Hz. */
function signal(label, valueAt) {
  const records = range(4).map((second) => range(500).map((i) => Math.round(valueAt(second + i / 500))));
  return { label, records, ...RANGE };
}
const tone = (hz, size) => (seconds) => size * Math.sin(2 * Math.PI * hz * seconds + 1);
const alpha = tone(10, 100);
const pulses = signal("Status", (seconds) => (seconds % 1 < 0.01 ? Math.floor(seconds) : 0));
const mixed = edfFile(scratch("mixed.edf"), [signal("Cz", alpha), signal("VEOG", alpha), pulses]);
const texts = ({ annotations }) => annotations.map(({ onsetSeconds, text }) => `${onsetSeconds} ${text}`);

test("encode lists what it left out, and decode brings back the events and states the filters", async () => {
  const { stdout, stderr } = await neurotok("encode", mixed, "--notch", "60", "--out", scratch("t.npz"));
  expect(stderr).toMatch(/Left out 2 channels: "VEOG" \(of kind eog.*"Status" \(event codes/);
  expect(stdout).toContain("band-pass 0.5 to 45 Hz, notch at 60 Hz, sampled at 200 Hz");
  await neurotok("decode", scratch("t.npz"), "--out", scratch("back.edf"));
  expect(fs.readFileSync(scratch("back.edf"), "latin1")).toContain("HP:0.5Hz LP:45Hz N:60Hz");
  expect(texts(await neurotokJson("info", scratch("back.edf")))).toEqual(["1 1", "2 2", "3 3"]);
});

test("embed keeps the same in its file", async () => {
  await neurotok("embed", mixed, "--window", "2", "--out", scratch("f.npz"));
  const meta = JSON.parse(readNpz(scratch("f.npz")).meta);
  expect(texts(meta)).toEqual(["1 1", "2 2", "3 3"]);
  expect([meta.preprocessing.bandHz, meta.leftOut.length]).toEqual([[0.5, 45], 2]);
});

test("a named channel is not left out in silence", async () => {
  await expectRefusal(["score", mixed, "--channels", "Cz,VEOG"], 2, /"VEOG", of kind eog.*--kinds eeg,eog/);
});

test("hum is named as the cause of a poor score, and --notch mends it", async () => {
  const file = edfFile(scratch("hum.edf"), [signal("Cz", (at) => alpha(at) + tone(50, 1000)(at))]);
  const args = ["score", file, "--bits-per-second", "104"];
  const [before, after] = [await neurotokJson(...args), await neurotokJson(...args, "--notch", "50")];
  expect(before.recordings[0].warnings).toEqual([expect.stringMatching(/hum at 50 Hz.*--notch 50/)]);
  expect([before.pve < 50, after.pve > 95]).toEqual([true, true]);
  expect([after.preprocessing.notchHz, after.recordings[0].warnings]).toEqual([[50], []]);
});

test("a header that claims years gets one line", async () => {
  const file = edfFile(scratch("slow.edf"), [signal("Cz", alpha)], { seconds: 99999999 });
  await expectRefusal(["encode", file, "--out", scratch("slow.npz")], 1, /too slow to be resampled/);
  const long = { records: range(400).map(() => range(500).map((i) => i % 50)) };
  await expectRefusal(
    ["score", edfFile(scratch("days.edf"), [long], { seconds: 400 })],
    1,
    /claims 44 hours at 1.25 Hz/,
  );
});

test("a BIDS folder means what it means to a task", async () => {
  const stem = scratch("study/sub-01/eeg/sub-01_task-a");
  for (const folder of ["study/sub-01/eeg", "study/derivatives/clean/sub-01/eeg"]) {
    fs.mkdirSync(scratch(folder), { recursive: true });
    edfFile(scratch(folder, "sub-01_task-a_eeg.edf"), [signal("LOC1", alpha), signal("C4", alpha)]);
  }
  fs.writeFileSync(`${stem}_channels.tsv`, "name\ttype\tstatus\nLOC1\tSEEG\tgood\nC4\tEEG\tbad\n");
  fs.writeFileSync(`${stem}_events.tsv`, "onset\tduration\ttrial_type\thand\n1\t0\tgo\tleft\n");

  await neurotok("encode", `${stem}_eeg.edf`, "--label-column", "hand", "--out", scratch("b.npz"));
  const tokens = await neurotokJson("info", scratch("b.npz"));
  expect([tokens.channels[0].name, tokens.leftOut[0].name, texts(tokens)]).toEqual([
    "LOC1",
    "C4",
    ["1 left"],
  ]);

  const model = scratch("model");
  const { stderr } = await neurotok(
    "train",
    scratch("study"),
    "--tokenizer",
    "mu-law",
    "--notch",
    "50",
    "--out",
    model,
  );
  expect(stderr).not.toMatch(/Left out: /);
  expect(await neurotokJson("info", model)).toMatchObject({
    settings: { notchHz: [50] },
    provenance: { subjects: ["study/sub-01"], origins: ["sub-01_task-a_eeg.edf"] },
  });
  await expect(neurotok("score", scratch("study"), "--model", model)).rejects.toThrow(
    /trained on study\/sub-01/,
  );

  fs.symlinkSync("../.git/annex/objects/x/y", scratch("annexed.edf"));
  await expectRefusal(["info", scratch("annexed.edf")], 1, /never fetched/);
});
