import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { moments, rowsOf } from "../../lib/base/arrays.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { importModel } from "../../lib/models/import/import.js";
import { loadTokenizer } from "../../lib/tokenizers/tokenizer.js";
import { DATA, PYTHON, python, testNeeding, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const RELEASED = path.join(DATA, "meg-gpt-tokenizer", "model_state.pt");

let saved;
function twin() {
  if (!saved) python("test/oracles/gru_files.py", scratch());
  return (saved ??= readNpz(scratch("expected.npz")));
}

/** Imports the twin's weights from a new folder, in which these files lie beside them. */
function importBeside(files, weights = "model_state.pt") {
  twin();
  const folder = fs.mkdtempSync(scratch("model-"));
  fs.copyFileSync(scratch(weights), path.join(folder, weights));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return importModel(path.join(folder, weights));
}

function vocabulary(name) {
  twin();
  return { "vocab.pkl": fs.readFileSync(scratch(`vocab-${name}.pkl`)) };
}

async function roundTrip(tokenizer, signal) {
  const channels = rowsOf(signal).map((data, i) => {
    return { name: `parcel ${i}`, kind: "eeg", unit: "µV", rateHz: 250, samples: data.length, data };
  });
  const tokens = await tokenizer.encode({ channels, annotations: [], gaps: [], notes: [] });
  const rebuilt = (await tokenizer.decode(tokens)).channels.flatMap(({ data }) => [...data]);
  return { ids: [...tokens.streams.ids.data], vocabulary: tokens.streams.ids.vocabulary, rebuilt };
}

testWithPython("a GRU tokenizer with its vocabulary gives the twin's ids and signal", async () => {
  const warnings = collectWarnings();
  const tokenizer = await importBeside(vocabulary(4));
  const { ids, rebuilt } = await roundTrip(tokenizer, twin().signal);
  expect(tokenizer.name).toBe("gru-causal");
  expect(ids).toEqual([...twin().ids.data]);
  expect(ids).toContain(0);
  expect(new Set(ids).size).toBeGreaterThan(3);
  expect(rebuilt).toBeAllClose(twin().causal.data, 1e-4);
  for (const name of [2, 3, 5, "wide"])
    expect((await importBeside(vocabulary(name))).digest, name).toBe(tokenizer.digest);
  expect((await importBeside(vocabulary(4), "lightning.ckpt")).digest).toBe(tokenizer.digest);
  expect(warnings).toEqual([]);
});

testWithPython("without a vocabulary it warns, and gives the network's own ids", async () => {
  const warnings = collectWarnings();
  const { ids } = await roundTrip(await importBeside({}), twin().signal);
  expect(ids).toEqual([...twin().tokens.data]);
  expect(warnings).toEqual([expect.stringMatching(/no vocabulary in .*vocab\.pkl/)]);
});

testWithPython("the authors' configuration gives the padding, the rate and the window", async () => {
  const configured = (text) => importBeside({ ...vocabulary(4), "config.yaml": text });
  const same = await configured("model_config:\n  # token_kernel_padding: causal\n");
  expect(same.name).toBe("gru-noncausal");
  expect((await roundTrip(same, twin().signal)).rebuilt).toBeAllClose(twin().same.data, 1e-4);
  expect(
    await configured(
      "data_config:\n  sampling_frequency: 100 # Hz\nmodel_config:\n  sequence_length: 80\n  token_kernel_padding: 'causal'\n",
    ),
  ).toMatchObject({ name: "gru-causal", settings: { rateHz: 100, windowSamples: 80 } });
  expect((await configured("theme: dark\n")).name).toBe("gru-causal");
});

testWithPython("a vocabulary that does not fit, is cut off or asks for code is refused", async () => {
  for (const [files, message] of [
    [vocabulary("short"), /labels 9 tokens, but the weights have 12/],
    [vocabulary("repeated"), /does not number its tokens/],
    [vocabulary("real"), /"label_map" is not a NumPy array of integers/],
    [{ "vocab.pkl": vocabulary(4)["vocab.pkl"].subarray(0, 200) }, /vocab\.pkl is damaged/],
    [{ "vocab.pkl": Buffer.from("\x80\x02cbuiltins\nprint\n)R.", "latin1") }, /print, which is refused/],
  ])
    await expect(importBeside(files)).rejects.toThrow(message);
});

testNeeding(
  () => PYTHON && [RELEASED, path.join(DATA, "meg-somatosensory")].every(fs.existsSync),
  "set NEUROTOK_PYTHON, and NEUROTOK_DATA to a folder with meg-gpt-tokenizer and meg-somatosensory",
)("the released tokenizer gives the twin's ids on real MEG", async () => {
  python("test/oracles/gru_files.py", scratch(), DATA);
  const expected = readNpz(scratch("released.npz"));
  (await importModel(RELEASED)).save(scratch("released.safetensors"));
  const tokenizer = await loadTokenizer(scratch("released.safetensors"));
  const { ids, vocabulary, rebuilt } = await roundTrip(tokenizer, expected.signal);
  expect([tokenizer.name, vocabulary]).toEqual(["gru-causal", 66]);
  expect(ids).toEqual([...expected.ids.data]);
  expect(rebuilt).toBeAllClose(expected.causal.data, 1e-3);
  const residual = rebuilt.map((value, i) => value - expected.signal.data[i]);
  expect((moments(residual).std / moments(expected.signal.data).std) ** 2).toBeLessThan(0.05);
});
