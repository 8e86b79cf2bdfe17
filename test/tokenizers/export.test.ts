import fs from "node:fs";
import { expect, test } from "vitest";
import { concatenate, moments, range, sizeOf } from "../../lib/base/arrays.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { loadRuntime } from "../../lib/engine/runtime.js";
import { readRecording } from "../../lib/io/read.js";
import { writeRecording } from "../../lib/io/write.js";
import { splitBands } from "../../lib/signal/band-split.js";
import { exportOnnx } from "../../lib/tokenizers/export.js";
import { listShippedModels, shippedFile } from "../../lib/tokenizers/shipped.js";
import { loadTokenizer } from "../../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { expectRefusal, neurotok, neurotokJson } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

// Imported directly, ONNX Runtime would have its telemetry on.
const { InferenceSession, Tensor } = await loadRuntime("native");
const scratch = scratchFolder();
const recording = simulateEeg({ seconds: 4, electrodes: ["O1", "Cz", "Fp1"], device: "eegmat" });
const rowsOfSignal = ({ channels }) => channels.map(({ data }) => data);
const cut = (data, size) => range(data.length / size).map((i) => data.subarray(i * size, (i + 1) * size));

function zScored(preprocessed) {
  return rowsOfSignal(preprocessed).flatMap((data) => {
    const { mean, std } = moments(data);
    return cut(
      data.map((value) => (value - mean) / std),
      200,
    );
  });
}

/** The examples, made as each file's metadata says. */
const EXAMPLES = {
  ladder: (preprocessed) =>
    rowsOfSignal(preprocessed).flatMap((data) => {
      const padded = concatenate([new Float32Array(100), data, new Float32Array(100)]);
      return range(4).map((i) => padded.subarray(200 * i, 200 * i + 400));
    }),
  neurorvq: (preprocessed) => [concatenate(rowsOfSignal(preprocessed))],
  tfm: rowsOfSignal,
  bandvq(preprocessed) {
    const bands = splitBands(preprocessed).map(rowsOfSignal);
    return range(3).flatMap((channel) =>
      range(4).map((i) => concatenate(bands.map((band) => cut(band[channel], 128)[i]))),
    );
  },
  dct: (preprocessed) => rowsOfSignal(preprocessed).flatMap((data) => cut(data, 200)),
  kmeans: (preprocessed) => rowsOfSignal(preprocessed).flatMap((data) => cut(data, 200)),
  "mu-law": zScored,
  "gru-causal": zScored,
};
const TRAINED = {
  dct: { windows: 500 },
  kmeans: { windows: 500, codes: 16, stages: 3 },
  "mu-law": {},
  "gru-causal": { steps: 5 },
};
/** Seconds that are one whole window of these. */
const SECONDS = { neurorvq: 6, tfm: 5 };

test.each(Object.keys(EXAMPLES))(
  "plain ONNX Runtime gives %s's own tokens, in batches of any size",
  async (name) => {
    const tokenizer =
      name in TRAINED
        ? await trainTokenizer(name, [recording], { settings: TRAINED[name] })
        : await loadTokenizer(name);
    const own = simulateEeg({
      seconds: SECONDS[name] ?? 4,
      electrodes: ["O1", "Cz", "Fp1"],
      device: "eegmat",
      seed: 1,
    });
    const metadata = exportOnnx(
      tokenizer,
      scratch(`${name}.onnx`),
      name === "neurorvq" ? { channels: ["O1", "Cz", "Fp1"] } : {},
    );
    expect(JSON.parse(metadata.preparation).rateHz).toBe(tokenizer.settings.rateHz);
    expect(fs.readFileSync(scratch(`${name}.onnx`)).includes(metadata.input)).toBe(true);

    const session = await InferenceSession.create(scratch(`${name}.onnx`));
    const shape = session.inputMetadata[0].shape.slice(1);
    const examples = EXAMPLES[name](tokenizer.preprocess(own));
    const { streams } = await tokenizer.encode(own);
    for (const count of [examples.length, 1]) {
      expect(examples[0].length).toBe(sizeOf(shape));
      const results = await session.run({
        signal: new Tensor(concatenate(examples.slice(0, count)), [count, ...shape]),
      });
      for (const [stream, { data }] of Object.entries(results))
        expect(data, stream).toBeAllClose(
          streams[stream].data.subarray(0, (count * streams[stream].data.length) / examples.length),
          stream === "scales" ? 1e-4 : 0,
          0,
        );
    }
  },
);

test("the shipped models weigh under 25 MB, have cards, and know only the open training subjects", async () => {
  const files = listShippedModels().map(({ name }) => shippedFile(name));
  expect(files.reduce((total, file) => total + fs.statSync(file).size, 0)).toBeLessThan(25e6);
  for (const file of files) {
    const { provenance, digest } = await loadTokenizer(file);
    expect(provenance.subjects).toEqual(range(14).map((i) => `eegmat/Subject${String(i).padStart(2, "0")}`));
    expect(fs.readFileSync(file.replace(".safetensors", ".md"), "utf8")).toContain(digest.slice(0, 12));
  }
});

test("the command line needs no model to encode and decode, and exports one by its name", async () => {
  const [edf, tokens, back, model] = ["in.edf", "tokens.npz", "back.edf", "model"].map((name) =>
    scratch(name),
  );
  await writeRecording(edf, recording);
  await neurotok("encode", edf, "--out", tokens, "--bits-per-second", "104");
  expect((await neurotokJson("info", tokens)).bitsPerSecond).toBeCloseTo(104, 9);
  await neurotok("decode", tokens, "--out", back);
  expect((await readRecording(back)).channels.map(({ name, samples }) => [name, samples])).toEqual([
    ["O1", 800],
    ["Cz", 800],
    ["Fp1", 800],
  ]);
  expect((await neurotok("export", "ladder", "--out", scratch("x.onnx"))).stdout).toMatch(
    /signal \[batch, 400\]/,
  );

  const own = await trainTokenizer("bandvq", [recording], { settings: { steps: 1, codes: [4, 4, 4, 4, 4] } });
  own.save(model);
  await own.encodeToFile(recording, tokens);
  await expectRefusal(["decode", tokens, "--out", back], 2, /not a shipped one.*--model/);
});
