import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { isRecordingFile, readRecording } from "../../lib/io/read.js";
import { writeRecording } from "../../lib/io/write.js";
import { FORMATS, testWithFormats } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { edfFile } from "./support/edf-file.js";

const scratch = scratchFolder();
const content = ({ channels, annotations, gaps }) => ({ channels, annotations, gaps });

function gzip(file, to = `${file}.gz`) {
  fs.writeFileSync(to, zlib.gzipSync(fs.readFileSync(file)));
  return to;
}

const recording = () => readRecording(edfFile(scratch("a.edf"), [{ records: [[1, 10, 30, -20]] }]));

test.each(["edf", "csv", "npz"])("a gzipped .%s file reads as the plain one", async (extension) => {
  const file = scratch(`b.${extension}`);
  await writeRecording(file, await recording());
  expect(isRecordingFile(gzip(file))).toBe(true);
  expect(content(await readRecording(`${file}.gz`))).toEqual(content(await readRecording(file)));
});

test("the content decides whether a file is gzipped, and not its name", async () => {
  const plain = content(await recording());
  fs.copyFileSync(scratch("a.edf"), scratch("unpacked.edf.gz"));
  for (const file of [scratch("unpacked.edf.gz"), gzip(scratch("a.edf"), scratch("packed.edf"))])
    expect(content(await readRecording(file))).toEqual(plain);
});

test("a damaged stream and a tar archive are named as such", async () => {
  fs.writeFileSync(scratch("bad.csv.gz"), Buffer.from("1f8b0800000000000003ffffffffffff", "hex"));
  await expect(readRecording(scratch("bad.csv.gz"))).rejects.toThrow(/cannot be unpacked/);
  fs.writeFileSync(scratch("all.tar.gz"), zlib.gzipSync(Buffer.alloc(1024, 1)));
  await expect(readRecording(scratch("all.tar.gz"))).rejects.toThrow(/is an archive/);
});

testWithFormats("formats of several files may have each of them gzipped", async () => {
  collectWarnings();
  const mains = [
    "brainvision/test.vhdr",
    "eeglab/test_raw_chanloc.set",
    "wfdb/a103l.hea",
    "gdf/test_1ch.gdf",
  ];
  for (const main of mains.map((name) => path.join(FORMATS, name))) {
    const { dir, name, base } = path.parse(main);
    for (const part of fs.readdirSync(dir).filter((other) => other.startsWith(`${name}.`)))
      gzip(path.join(dir, part), scratch(`${part}.gz`));
    const [packed, plain] = [await readRecording(scratch(`${base}.gz`)), await readRecording(main)];
    expect([packed.annotations, packed.notes]).toEqual([plain.annotations, plain.notes]);
    expect(packed.channels[0].data).toBeAllClose(plain.channels[0].data, 0);
  }
});
