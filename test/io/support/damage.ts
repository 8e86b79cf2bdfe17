import fs from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { InputError } from "../../../lib/base/errors.js";
import { readRecording } from "../../../lib/io/read.js";
import { collectWarnings } from "../../support/scratch.js";

/** Bytes that turn counts and sizes into extremes, in text and in binary, and then any byte. */
const BYTE = fc.oneof(fc.constantFrom(0, 0xff, 0x7f, 0x80, ...Buffer.from("09-. e")), fc.nat(255));

function damagedCopies(valid) {
  const place = fc.oneof(fc.nat(Math.min(valid.length, 1024) - 1), fc.nat(valid.length - 1));
  const edits = fc.array(fc.tuple(place, BYTE, fc.integer({ min: 1, max: 8 })), { maxLength: 3 });
  return fc.tuple(edits, fc.option(fc.nat(valid.length), { freq: 2 })).map(([changes, length]) => {
    const bytes = Buffer.from(valid);
    for (const [at, value, count] of changes) bytes.fill(value, at, Math.min(bytes.length, at + count));
    return bytes.subarray(0, length ?? bytes.length);
  });
}

function expectSound({ channels, annotations, gaps }) {
  for (const { rateHz, samples, data } of channels) {
    expect(rateHz > 0 && Number.isFinite(rateHz)).toBe(true);
    expect(data.length).toBe(samples);
  }
  for (const { onsetSeconds, durationSeconds } of [...annotations, ...gaps]) {
    expect(Number.isFinite(onsetSeconds + durationSeconds) && durationSeconds >= 0).toBe(true);
  }
}

/**
 * Call inside a test. Cuts and corrupts the valid scratch file `file` many times, and expects each reading to give
 * a sound recording or a one-line `InputError`. For a companion file, `open` names the file to read.
 */
export async function expectSurvivesDamage(file, { open = file, options = {}, runs = 300 } = {}) {
  collectWarnings();
  const valid = fs.readFileSync(file);
  expectSound(await readRecording(open, options));
  const property = fc.asyncProperty(damagedCopies(valid), async (bytes) => {
    fs.writeFileSync(file, bytes);
    try {
      expectSound(await readRecording(open, options));
    } catch (error) {
      if (!(error instanceof InputError) || error.message.includes("\n")) throw error;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: runs }).finally(() => fs.writeFileSync(file, valid));
}
