import { loadTokenizer, simulateEeg, trainTokenizer } from "neurotok";
import { tokenizerActivations } from "neurotok/nn";
import { expect, test } from "vitest";
import { rowsOf } from "../../lib/base/arrays.js";
import { CASES } from "./cases.js";

const recording = simulateEeg({ seconds: 12, electrodes: ["O1", "Cz", "Fz"], device: "eegmat" });
const WHERE = { channel: "Cz", seconds: 7.5 };
const briefly = (name) =>
  trainTokenizer(name, [recording], { settings: { ...CASES[name].settings, steps: 2 } });

/** The ids that `encode` gives the window's channels, from step `first` on. */
function idsIn({ streams: { ids }, signal }, channels, first, steps) {
  const perStep = ids.shape[2] ?? 1;
  return channels.flatMap((name) => {
    const start = (signal.channels.findIndex((own) => own.name === name) * ids.shape[1] + first) * perStep;
    return [...ids.data.subarray(start, start + steps * perStep)];
  });
}

test("NeuroRVQ's activations are those of encoding and decoding", async () => {
  const tokenizer = await loadTokenizer("neurorvq");
  const { activations, ...window } = await tokenizerActivations(tokenizer, recording, WHERE);
  // 19 patches hold six seconds of three channels.
  expect(window).toEqual({ channels: ["Cz", "Fz", "O1"], startSeconds: 6, stopSeconds: 12 });
  const { codeWidth } = tokenizer.settings;
  expect(activations).toMatchObject({
    "frontEnd.3": { shape: [1, 18, 200] },
    "encoder.blocks.0": { shape: [4, 19, 200] },
    "latent.0": { shape: [18, codeWidth] },
    "decoder.output.3": { shape: [1, 18, 200] },
  });
  const tokens = await tokenizer.encode(recording);
  const ids = idsIn(tokens, window.channels, 6, 6);
  expect([...activations.ids.data]).toEqual(ids);
  const cz = ({ channels }) => channels[1].data.subarray(1200);
  expect(activations.input.data.subarray(0, 1200)).toEqual(cz(tokenizer.preprocess(recording)));
  expect(activations.output.data.subarray(0, 1200)).toBeAllClose(cz(await tokenizer.decode(tokens)), 1e-3);

  // A branch's first id is the code nearest to its latent vector, and its quantized vector is the sum of its codes.
  const codes = (stage) => rowsOf(tokenizer.stored.tensors[`quantize_1.layers.${stage}.embedding.weight`]);
  const [latent] = rowsOf(activations["latent.0"]);
  const distances = codes(0).map((code) => Math.hypot(...code.map((value, i) => value - latent[i])));
  expect(distances.indexOf(Math.min(...distances))).toBe(ids[0]);
  expect(rowsOf(activations["quantized.0"])[0]).toBeAllClose(
    latent.map((_, i) => ids.slice(0, 8).reduce((sum, id, stage) => sum + codes(stage)[id][i], 0)),
  );
});

test.each([
  ["labram", briefly, "latent", 2],
  ["tfm", loadTokenizer, "frontEnd.waveform", 9],
  ["bandvq", loadTokenizer, "bands.4.latent", 1],
  ["gru-causal", briefly, "logits"],
])("%s shows the window that gave encode its ids", async (name, open, inner, given) => {
  const tokenizer = await open(name);
  const { activations, channels, startSeconds, stopSeconds } = await tokenizerActivations(
    tokenizer,
    recording,
    WHERE,
  );
  expect(channels).toContain("Cz");
  expect(startSeconds <= 7.5 && 7.5 < stopSeconds).toBe(true);
  expect(activations[inner].data.some((value) => value !== 0)).toBe(true);
  const { rateHz } = tokenizer.settings;
  const first = Math.round((startSeconds * rateHz) / tokenizer.codec.samplesPerToken);
  const steps = given ?? Math.round((stopSeconds - startSeconds) * rateHz);
  expect([...activations.ids.data]).toEqual(idsIn(await tokenizer.encode(recording), channels, first, steps));
});

test("times count gaps, and a time, channel or tokenizer without activations is refused", async () => {
  const tokenizer = await loadTokenizer("bandvq");
  const broken = { ...recording, gaps: [{ onsetSeconds: 5, durationSeconds: 10.5 }] };
  const look = (options) => tokenizerActivations(tokenizer, broken, { names: ["ids"], ...options });
  const { activations, startSeconds } = await look({ seconds: 17 });
  expect(startSeconds).toBe(16.5);
  expect([...activations.ids.data]).toEqual(idsIn(await tokenizer.encode(broken), ["O1"], 6, 1));
  for (const seconds of [-1, 8, 22.5, NaN])
    await expect(look({ seconds })).rejects.toThrow(/No token covers/);
  await expect(look({ channel: "Oz" })).rejects.toThrow(/no channel "Oz"/);
  await expect(tokenizerActivations(await loadTokenizer("ladder"), recording)).rejects.toThrow(
    /has no network/,
  );
});
