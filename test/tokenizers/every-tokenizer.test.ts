import fs from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { reconstructionError } from "../../lib/analysis/reconstruction.js";
import { spectrogramRoundTrip } from "../../lib/analysis/round-trip.js";
import { moments, rowsOf } from "../../lib/base/arrays.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { bitsPerSecond, readTokens, writeTokens } from "../../lib/io/token-file.js";
import { listTokenizers } from "../../lib/tokenizers/registry.js";
import { loadTokenizer } from "../../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { CASES, TINY } from "./cases.js";

const scratch = scratchFolder();

const eeg = (options = {}) =>
  simulateEeg({
    subject: "unseen",
    seconds: 6,
    electrodes: ["Fz", "C3", "Pz", "O1"],
    device: "eegmat",
    ...options,
  });
const changed = (recording, index, change) => ({
  ...recording,
  channels: recording.channels.map((channel, i) =>
    i === index ? { ...channel, ...change(channel) } : channel,
  ),
});

test("every tokenizer is in this suite", () => {
  expect(listTokenizers().map(({ name }) => name)).toEqual(Object.keys(CASES));
});

describe.each(Object.keys(CASES))("%s", (name) => {
  const { settings, nmse, bits, silence = 0.01 } = CASES[name];
  const training = [1, 2].map((subject) => ({ ...eeg({ subject, seconds: 60 }), subject: `sim/${subject}` }));
  let tokenizer;
  beforeAll(async () => void (tokenizer = await trainTokenizer(name, training, { settings })));

  /** What a tokenizer gives back, as a recording. Where that is a spectrogram, each channel holds its magnitudes. */
  async function decode(tokens, model = tokenizer) {
    if (model.givesWaveform) return model.decode(tokens);
    const { shape, data } = (await model.decodeSpectrogram(tokens)).magnitude;
    const rows = rowsOf({ shape: [data.length / shape[0]], data });
    return {
      ...tokens.signal,
      channels: tokens.signal.channels.map((channel, i) => ({ ...channel, data: rows[i] })),
    };
  }

  /** Checks what must hold for any input, and returns the reconstruction. */
  async function expectRoundTrip(recording, limit = nmse) {
    if (!tokenizer.givesWaveform) {
      const { tokens, nmse } = await spectrogramRoundTrip(tokenizer, recording);
      expect(nmse).toBeLessThan(limit);
      return decode(tokens);
    }
    const [preprocessed, rebuilt] = [
      tokenizer.preprocess(recording),
      await tokenizer.decode(await tokenizer.encode(recording)),
    ];
    const seconds = recording.channels[0].samples / recording.channels[0].rateHz;
    for (const { data, unit, rateHz } of rebuilt.channels) {
      expect([data.length, unit]).toEqual([Math.round(seconds * rateHz), "µV"]);
      expect(data.every(Number.isFinite)).toBe(true);
    }
    expect(reconstructionError(preprocessed, rebuilt).nmse).toBeLessThan(limit);
    return rebuilt;
  }

  test("rebuilds an unseen subject in microvolts", async () => {
    const rebuilt = await expectRoundTrip(eeg());
    expect(moments(rebuilt.channels[0].data).std).toBeGreaterThan(0.1 * moments(eeg().channels[0].data).std);
  });

  test("counts every bit that decoding needs", async () => {
    const tokens = await tokenizer.encode(eeg());
    expect(bitsPerSecond(tokens)).toBeCloseTo(bits, 6);
    await expect(
      tokenizer.encode(eeg(), { bitsPerSecond: tokenizer.codec.progressive ? 1 : bits - 1 }),
    ).rejects.toThrow(/one fixed rate|needs at least/);
  });

  test("decodes from the saved model and the token file alone", async () => {
    const recording = {
      ...eeg({ seconds: 30 }),
      annotations: [{ onsetSeconds: 1.5, durationSeconds: 0, text: "cue" }],
    };
    tokenizer.save(scratch(name));
    const loaded = await loadTokenizer(scratch(name));
    await loaded.encodeToFile(recording, scratch("streamed.npz"));
    const tokens = await tokenizer.encode(recording);
    writeTokens(scratch("whole.npz"), tokens);
    expect(fs.readFileSync(scratch("streamed.npz")).equals(fs.readFileSync(scratch("whole.npz")))).toBe(true);
    const rebuilt = await decode(readTokens(scratch("streamed.npz")), loaded);
    expect(rebuilt.channels).toEqual((await decode(tokens)).channels);
    expect(rebuilt.annotations).toEqual(recording.annotations);
    expect(loaded.provenance.subjects).toEqual(["sim/1", "sim/2"]);
  });

  testWithPython("writes tokens that NumPy opens", async () => {
    const tokens = await tokenizer.encode(eeg());
    writeTokens(scratch("numpy.npz"), tokens);
    const code =
      "import sys, json, numpy; z = numpy.load(sys.argv[1]); print(json.dumps([json.loads(str(z['meta'])), z['ids'][1].ravel().tolist()]))";
    const [meta, secondChannel] = JSON.parse(python("-c", code, scratch("numpy.npz")));
    const { data, vocabulary } = tokens.streams.ids;
    expect(meta).toMatchObject({
      formatVersion: 1,
      modelDigest: tokenizer.digest,
      streams: { ids: { vocabulary } },
    });
    expect(secondChannel).toEqual([...data.subarray(data.length / 4, data.length / 2)]);
  });

  test("is not changed by encoding", async () => {
    tokenizer.save(scratch("before"));
    const first = await tokenizer.encode(eeg());
    await tokenizer.encode(eeg({ subject: "another" }));
    tokenizer.save(scratch("after"));
    expect((await tokenizer.encode(eeg())).streams).toEqual(first.streams);
    expect(fs.readFileSync(scratch("after")).equals(fs.readFileSync(scratch("before")))).toBe(true);
  });

  test("takes one channel", () => expectRoundTrip(eeg({ electrodes: ["Cz"] })));
  test("takes another rate", () => expectRoundTrip(eeg({ rateHz: 173.61, seconds: 10 })));
  test("takes a length that is not a whole number of patches", () =>
    expectRoundTrip(eeg({ seconds: 6.135 })));
  test("takes a channel of unknown name", () =>
    expectRoundTrip(changed(eeg(), 0, () => ({ name: "depth 7" }))));
  test("takes a flat channel", () =>
    expectRoundTrip(changed(eeg(), 1, ({ data }) => ({ data: data.map(() => 7) }))));
  test("never joins the two sides of a gap", async () => {
    const recording = { ...eeg(), gaps: [{ onsetSeconds: 2.52, durationSeconds: 10 }] };
    expect((await expectRoundTrip(recording)).gaps).toEqual(recording.gaps);
  });

  test("gives silence back as silence", async () => {
    const silent = changed(eeg({ electrodes: ["Cz"] }), 0, ({ data }) => ({ data: data.map(() => 0) }));
    const { channels } = await decode(await tokenizer.encode(silent));
    expect(Math.max(...channels[0].data.map(Math.abs))).toBeLessThan(silence);
  });

  test("only reorders its result when the channels are reordered", async () => {
    const recording = eeg({ electrodes: undefined, seconds: 2 });
    const rebuilt = await expectRoundTrip(recording);
    const reversed = await expectRoundTrip({ ...recording, channels: recording.channels.toReversed() });
    expect(reversed.channels.toReversed()).toEqual(rebuilt.channels);
  });

  test("gives the same ids whatever an electrode is called", async () => {
    const idsAs = async (name) => (await tokenizer.encode(changed(eeg(), 0, () => ({ name })))).streams.ids;
    expect(await idsAs("EEG T3-REF")).toEqual(await idsAs("T7.."));
  });

  test("leaves out what is not brain signal, unless asked", async () => {
    const mixed = changed(
      changed(eeg(), 0, () => ({ kind: "trigger" })),
      1,
      () => ({ kind: "ecg" }),
    );
    const names = (options) => tokenizer.preprocess(mixed, options).channels.map(({ name }) => name);
    expect([names(), names({ kinds: ["ecg"] })]).toEqual([["Pz", "O1"], ["C3"]]);
    expect(() => names({ kinds: ["mag"] })).toThrow(/no channel of kind mag.*--kinds ecg,eeg/);
    expect(() => names({ kinds: ["trigger"] })).toThrow(/cannot be/);
  });

  test("refuses too short an input, and a missing sample", async () => {
    const oneSample = changed(eeg({ electrodes: ["Cz"] }), 0, ({ data }) => ({
      data: data.slice(0, 1),
      samples: 1,
    }));
    await expect(tokenizer.encode(oneSample)).rejects.toThrow(/too short: it lasts .* needs at least/);
    await expect(
      tokenizer.encode(changed(eeg(), 2, ({ data }) => ({ data: data.with(200, NaN) }))),
    ).rejects.toThrow(/Pz/);
  });

  test("refuses tokens of another model, of the wrong shape, or outside its vocabulary", async () => {
    const tokens = await tokenizer.encode(eeg());
    const { ids } = tokens.streams;
    const withIds = (change) =>
      decode({ ...tokens, streams: { ...tokens.streams, ids: { ...ids, ...change } } });
    await expect(decode({ ...tokens, modelDigest: "0".repeat(64) })).rejects.toThrow(
      /made by .* 000000000000/,
    );
    await expect(withIds({ shape: ids.shape.toReversed() })).rejects.toThrow(/should have the shape/);
    await expect(withIds({ data: Int32Array.from(ids.data).with(3, 9999) })).rejects.toThrow(
      /9999, which is not in the vocabulary/,
    );
  });
});

test("a subject may not be both trained and validated on", async () => {
  const recording = { ...eeg(), subject: "sim/1" };
  await expect(trainTokenizer("mu-law", [recording], { validation: [recording] })).rejects.toThrow(
    /sim\/1 is among both/,
  );
});

test("validation is logged and leaves the model as it would have been", async () => {
  const settings = { ...TINY, steps: 4 };
  const watched = await trainTokenizer("labram", [eeg({ subject: 1 })], { settings, validation: [eeg()] });
  expect(watched.provenance.history.at(-1).validationError).toBeGreaterThan(0);
  expect(watched.digest).toBe((await trainTokenizer("labram", [eeg({ subject: 1 })], { settings })).digest);
});
