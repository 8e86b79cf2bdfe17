import { beforeAll, describe, expect, test } from "vitest";
import { eventAlignment } from "../../lib/analysis/event-alignment.js";
import { maskedLossScorer } from "../../lib/analysis/masked-loss.js";
import { codebookUsage, spectrogramRoundTrip } from "../../lib/analysis/round-trip.js";
import { mean, range, rowsOf, sum } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { onWarning } from "../../lib/base/warnings.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { SIMULATED_EVENTS } from "../../lib/datasets/simulator/transients.js";
import { compile } from "../../lib/engine/program.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { bitsPerSecond } from "../../lib/io/token-file.js";
import { writeRecording } from "../../lib/io/write.js";
import { channelTableIndices } from "../../lib/layers/channel-indices.js";
import { classLoss } from "../../lib/models/class-losses.js";
import { embed } from "../../lib/models/embed.js";
import { loadPretrained, pretrain } from "../../lib/models/pretrained.js";
import { TEN_TEN } from "../../lib/signal/electrodes.js";
import { scaledFrames } from "../../lib/signal/frames.js";
import { pickChannels } from "../../lib/signal/montage.js";
import { tfmMasks } from "../../lib/tokenizers/tfm/masks.js";
import { tfmPaths } from "../../lib/tokenizers/tfm/paths.js";
import { TFM_PRESETS } from "../../lib/tokenizers/tfm/settings.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const eeg = (subject, options = {}) => ({
  ...simulateEeg({
    subject,
    seconds: 120,
    rateHz: 200,
    electrodes: ["AF3", "F3", "Fz"],
    events: SIMULATED_EVENTS,
    ...options,
  }),
  subject: `sim/${subject}`,
});
const SMALL = { width: 32, codes: 64, steps: 300 };
const training = [eeg(1), eeg(2), eeg(3)];
const unseen = eeg(4);
let tokenizer;
beforeAll(async () => void (tokenizer = await trainTokenizer("tfm", training, { settings: SMALL })));
const idsOf = async (recording) => rowsOf((await tokenizer.encode(recording)).streams.ids);

test("the two views show 27.8% of the cells and all the others, and bands and frames are hidden whole", () => {
  const draw = (masking) => rowsOf(tfmMasks(9, { ...TFM_PRESETS.paper, masking }, new Random(1)));
  const both = draw("symmetric");
  expect(sum(both.slice(0, 9).map((frame) => sum([...frame]))) / 900).toBeCloseTo(0.278, 3);
  expect(both.slice(9).map((frame) => frame.map((shown) => 1 - shown))).toEqual(both.slice(0, 9));
  const bands = draw("bands");
  expect(bands).toEqual(new Array(9).fill(bands[0].map((_, bin) => bands[0][bin - (bin % 5)])));
  expect([bands, draw("random")].map((frames) => mean(frames.flatMap((frame) => [...frame])))).toEqual([
    0.5, 0.5,
  ]);
});

test("with revival most codes are used on unseen subjects, and without it training warns of collapse", async () => {
  const tokens = await Promise.all([4, 5, 6, 7].map((subject) => tokenizer.encode(eeg(subject))));
  expect(codebookUsage(tokens)[0].liveCodes).toBeGreaterThan(0.8);
  const warnings = [];
  const previous = onWarning((message) => warnings.push(message));
  const authors = await trainTokenizer("tfm", training, {
    settings: { ...SMALL, steps: 75, resetDeadCodes: false },
  }).finally(() => onWarning(previous));
  expect(warnings).toEqual([
    expect.stringMatching(/codebook of tfm is collapsing.*of its 64 codes.*perplexity/),
  ]);
  expect(authors.provenance.history.at(-1).liveCodes).toBeLessThan(0.5);
});

test("tokens line up with planted events far better than shifted ones do", async () => {
  const annotated = async (recording) => ({
    channels: await idsOf(recording),
    firstOnsetSeconds: 0,
    hopSeconds: 0.5,
    tokenSeconds: 1,
    annotations: recording.annotations,
  });
  const { aligned, shifted } = eventAlignment(
    await Promise.all(training.map(annotated)),
    [await annotated(unseen)],
    { events: SIMULATED_EVENTS },
  );
  expect(aligned.meanAuroc).toBeGreaterThan(0.75);
  expect(mean(shifted.map(({ meanAuroc }) => meanAuroc))).toBeLessThan(0.58);
});

test.each([
  [1, 173.61],
  [5, 128],
  [19, 500],
  [64, 160],
])("%i channels at %d Hz each get the ids that they would get alone", async (count, rateHz) => {
  const recording = eeg(5, { seconds: 10, rateHz, electrodes: TEN_TEN.slice(0, count), events: undefined });
  const together = await idsOf(recording);
  expect(together.map(({ length }) => length)).toEqual(new Array(count).fill(19));
  expect(await idsOf(pickChannels(recording, [TEN_TEN[count - 1]]))).toEqual([together.at(-1)]);
});

test("the spectrogram comes back in microvolts from ids and one amplitude a window, on both sides of a gap", async () => {
  const recording = { ...eeg(4, { seconds: 20 }), gaps: [{ onsetSeconds: 12.2, durationSeconds: 100 }] };
  const { tokens, rebuilt, nmse } = await spectrogramRoundTrip(tokenizer, recording);
  // 12.2 s hold 23 frames in 3 windows, and 7.8 s hold 14 in 2.
  expect(bitsPerSecond(tokens)).toBeCloseTo((37 * 6 + 5 * 32) / 20);
  expect([...rebuilt.timesSeconds.subarray(22, 24)]).toEqual([11.5, 112.7]);
  expect(nmse).toBeLessThan(0.3);
  const louder = {
    ...recording,
    channels: recording.channels.map((channel) => ({ ...channel, data: channel.data.map((x) => 4 * x) })),
  };
  const again = await spectrogramRoundTrip(tokenizer, louder);
  expect(again.tokens.streams.ids).toEqual(tokens.streams.ids);
  expect(again.rebuilt.magnitude.data).toBeAllClose(rebuilt.magnitude.data.map((x) => 4 * x));
  await expect(tokenizer.decode(tokens)).rejects.toThrow(/spectrogram and no waveform/);
});

test("the command line decodes to a spectrogram, and says that it is one", async () => {
  const model = ["--model", scratch("tfm")];
  tokenizer.save(scratch("tfm"));
  await writeRecording(scratch("a.npz"), eeg(4, { seconds: 5 }));
  await neurotok("encode", scratch("a.npz"), ...model, "--out", scratch("tokens.npz"));
  await neurotok("decode", scratch("tokens.npz"), ...model, "--out", scratch("back.npz"));
  expect(readNpz(scratch("back.npz")).spectrogram.shape).toEqual([3, 9, 100]);
  await expectRefusal(
    ["decode", scratch("tokens.npz"), ...model, "--out", scratch("back.edf")],
    2,
    /no waveform.*\.npz/,
  );
  expect(JSON.parse((await neurotok("score", scratch("a.npz"), ...model, "--json")).stdout)).toMatchObject({
    scored: "spectrogram",
    pve: null,
  });
});

test("the frequency path sees one frame at a time, and the waveform path its whole window", async () => {
  const first = tokenizer.preprocess(unseen).channels[0].data.slice(0, 1000);
  // Turning the end around keeps the window's amplitude.
  const second = Float32Array.from([...first.subarray(0, 600), ...first.slice(600).reverse()]);
  const { frequency, waveform } = await tfmPaths(tokenizer, [first, second]);
  expect(rowsOf(frequency)[9]).toEqual(rowsOf(frequency)[0]);
  expect(rowsOf(waveform)[9]).not.toEqual(rowsOf(waveform)[0]);
});

describe("models on its ids", () => {
  test("the transformer predicts hidden ids better than their frequencies do, and its file carries its tokenizer", async () => {
    const model = await pretrain("tfm", training, {
      tokenizer,
      settings: { steps: 200, windowPatches: 12, batchSize: 16 },
    });
    const [loss] = await (await maskedLossScorer(model, tokenizer, training))([unseen]);
    expect(loss.model).toBeLessThan(loss.frequencies - 0.1);
    model.save(scratch("model"));
    const loaded = loadPretrained(scratch("model"));
    expect([loaded.digest, (await loaded.tokenizer()).digest]).toEqual([model.digest, tokenizer.digest]);
    expect((await embed(loaded, eeg(4, { seconds: 9 }))).features.shape).toEqual([2, 32]);
  });

  test("LaBraM is taught the ids of the frames that cover its patches", async () => {
    const { teacher } = tokenizer.codec;
    const recording = eeg(4, { seconds: 5 });
    const data = Float32Array.from(
      tokenizer.preprocess(recording).channels.flatMap((channel) => [...channel.data]),
    );
    const { ids } = await compile((batch) => teacher.encode(batch)).run(
      teacher.inputs({ signal: { shape: [1, 3, 1000], data } }),
    );
    expect([...ids.data]).toEqual(
      (await idsOf(recording)).flatMap((row) => [0, 2, 4, 6, 8].map((frame) => row[frame])),
    );
  });

  test("BIOT-TFM learns to tell its windows apart, and needs a tfm tokenizer", async () => {
    const { provenance } = await pretrain("biot-tfm", training, {
      tokenizer,
      settings: { windowPatches: 12, width: 32 },
    });
    expect(provenance.history.at(-1).loss).toBeLessThan(Math.log(16) - 0.5);
    await expect(
      pretrain("biot-tfm", training, { tokenizer: await trainTokenizer("mu-law", training) }),
    ).rejects.toThrow(/ids of a tfm tokenizer/);
  });
});

test("channels with one name get rows of their own", () => {
  expect(channelTableIndices(["EEG", "Cz", "EEG"], ["Fz", "Cz", "Pz"])).toEqual([0, 1, 2]);
});

test("each channel is scaled by the interpolated 95th percentile of its size, and cut into overlapping frames", () => {
  const { frames, amplitudes } = scaledFrames([Float32Array.from(range(11), (i) => -i)], {
    frameSamples: 4,
    hopSamples: 3,
  });
  expect([frames.shape, amplitudes]).toEqual([[1, 3, 4], [9.5]]);
  expect(rowsOf(frames)[2]).toBeAllClose([-6, -7, -8, -9].map((value) => value / 9.5));
});

test("the three fine-tuning losses are those of the notes, worked by hand", async () => {
  const lossOf = async (rows, labels, settings) => {
    const inputs = {
      logits: { shape: [rows.length, rows[0].length], data: Float32Array.from(rows.flat()) },
      labels: { shape: [rows.length], data: Int32Array.from(labels) },
    };
    const balance = new Array(Math.max(2, rows[0].length)).fill(7);
    return (
      await compile(({ logits, labels }) => ({
        y: classLoss(logits, labels, { labelSmoothing: 0.1, ...settings }, balance),
      })).run(inputs)
    ).y.data[0];
  };
  const { log } = Math;
  const odds = [[log(3)], [log(3)]];
  expect(await lossOf(odds, [1, 0], { loss: "cross-entropy" })).toBeCloseTo(-(log(0.75) + log(0.25)) / 2, 5);
  expect(await lossOf(odds, [1, 0], { loss: "focal" })).toBeCloseTo(
    (-0.8 * 0.25 ** 0.7 * log(0.75) - 0.2 * 0.75 ** 0.7 * log(0.25)) / 2,
    5,
  );
  expect(await lossOf([[log(5), log(3), log(2)]], [0], { loss: "cross-entropy" })).toBeCloseTo(
    -0.9 * log(0.5) - (0.1 * log(0.5 * 0.3 * 0.2)) / 3,
    5,
  );
});
