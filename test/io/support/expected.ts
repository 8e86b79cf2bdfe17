import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { moments } from "../../../lib/base/arrays.js";
import { readRecording } from "../../../lib/io/read.js";
import { FORMATS, testWithFormats } from "../../support/needs.js";
import { collectWarnings } from "../../support/scratch.js";

/** From the SI units of expected.json to ours. */
const SI = { V: ["µV", 1e6], T: ["fT", 1e15], "T/m": ["fT/cm", 1e13] };

function expectValues(channel, { unit, first5, mean, std }) {
  const [ours, factor] = SI[unit] ?? [channel.unit, 1];
  expect(channel.unit).toBe(ours);
  const found = moments(channel.data.filter(Number.isFinite));
  // Samples are 32-bit floats, so every error is relative to their magnitude, however small the spread.
  const margin = 1e-6 * factor * (Math.abs(mean) + std);
  const first = first5.map((value) => (value ?? NaN) * factor);
  expect(channel.data.subarray(0, first.length)).toBeAllClose(first, 1e-6, margin);
  expect([found.mean, found.std]).toBeAllClose([mean * factor, std * factor], 0, margin);
}

function expectAnnotations({ annotations }, entry) {
  expect(annotations).toHaveLength(entry.annotation_count);
  entry.first_annotations.forEach(({ onset, duration, text }, i) => {
    expect(annotations[i].text).toBe(text);
    expect([annotations[i].onsetSeconds, annotations[i].durationSeconds]).toBeAllClose(
      [onset, duration],
      0,
      1e-5,
    );
  });
}

/**
 * Declares a test that the sample file `key` reads as its entry in expected.json says.
 * `options` go to the reader. `amend` gets the entry and returns the fields in which we differ on purpose.
 */
export function testSample(key, { options = {}, amend = () => ({}) } = {}) {
  testWithFormats(`${key} reads as expected`, async () => {
    collectWarnings();
    const stated = JSON.parse(fs.readFileSync(path.join(FORMATS, "expected.json"), "utf8"))[key];
    const entry = { ...stated, ...amend(stated) };
    const recording = await readRecording(path.join(FORMATS, key), options);
    const { channels } = recording;
    const each = (value) => (Array.isArray(value) ? value : channels.map(() => value));

    expect(channels.map(({ name }) => name)).toEqual(entry.channels);
    expect(channels.map(({ rateHz }) => rateHz)).toBeAllClose(each(entry.rate_hz), 1e-6);
    expect(channels.map(({ samples }) => samples)).toEqual(each(entry.samples));
    expect(channels.map(({ data }) => data.length)).toEqual(each(entry.samples));
    expectAnnotations(recording, entry);
    const [first, last] = [entry.first_channel, entry.last_channel];
    if (first)
      expectValues(
        channels.find(({ name }) => name === first.name),
        first,
      );
    if (last)
      expectValues(
        channels.findLast(({ name }) => name === last.name),
        last,
      );
  });
}
