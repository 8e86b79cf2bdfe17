import fs from "node:fs";
import { describe, expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import { scratchFolder } from "../support/scratch.js";
import { BACKBONES, decoded, INTERRUPTED } from "./stored.js";

const scratch = scratchFolder();

describe("files of format version 1", async () => {
  const at = (name) => `test/compatibility/format-1/${name}`;
  const recording = await nt.readRecording(at("simulated.npz"));

  test.each(nt.listTokenizers().map(({ name }) => name))(
    "%s decodes its tokens as it did, and makes them again",
    async (name) => {
      const [tokenizer, tokens] = [
        await nt.loadTokenizer(at(`${name}.safetensors`)),
        nt.readTokens(at(`${name}.tokens.npz`)),
      ];
      expect((await decoded(tokenizer, tokens)).data).toBeAllClose(
        nt.readNpz(at(`${name}.decoded.npz`)).values.data,
        1e-4,
      );
      // Another processor may round a near tie the other way.
      const [before, now] = [tokens, await tokenizer.encode(recording)].map(
        ({ streams }) => streams.ids.data,
      );
      expect(now.filter((id, i) => id === before[i]).length / before.length).toBeGreaterThan(0.9);
    },
  );

  test.each(Object.keys(BACKBONES))("%s gives what it gave", async (name) => {
    const { data } = await BACKBONES[name].output(at(`${name}.safetensors`), recording);
    expect(data).toBeAllClose(nt.readNpz(at(`${name}.output.npz`)).values.data, 1e-4);
  });

  test("a checkpoint is resumed from", async () => {
    const [checkpointFile, steps] = [scratch("checkpoint"), []];
    fs.copyFileSync(at("gru-causal.checkpoint"), checkpointFile);
    const { provenance } = await nt.trainTokenizer("gru-causal", [recording], {
      ...INTERRUPTED,
      checkpointFile,
      onLog: ({ step }) => steps.push(step),
    });
    expect([steps, provenance.history.length]).toEqual([[6, 7, 8, 9, 10], 10]);
  });

  test("results are read, and make a report", () => {
    fs.cpSync(at("results"), scratch("results"), { recursive: true });
    expect(nt.readResults(scratch("results"), "toy/error").rows).toHaveLength(12);
    expect(fs.readFileSync(nt.writeReport(scratch("results")), "utf8")).toContain(
      "The first has the lower error.",
    );
  });
});
