import fs from "node:fs";
import { beforeEach, expect, test, vi } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { trainMegGpt } from "../../lib/models/meg-gpt/model.js";
import { pretrain } from "../../lib/models/pretrained.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { CASES } from "./cases.js";

const scratch = scratchFolder();
const recordings = [1, 2].map((subject) => ({
  ...simulateEeg({ subject, seconds: 12, electrodes: ["C3", "O1"] }),
  gaps: [{ onsetSeconds: 7, durationSeconds: 1 }],
}));

beforeEach(() => void collectWarnings());

/** The second has room in memory for one recording at most, and opens each when its turn comes. */
async function expectSameFromDisk(train, settings) {
  const folder = fs.mkdtempSync(scratch("cache"));
  vi.stubEnv("NEUROTOK_CACHE", folder);
  const reads = vi.spyOn(fs, "readSync");
  const inMemory = await train(recordings, { settings });
  reads.mockClear();
  const fromDisk = await train(
    recordings.map((recording) => async () => recording),
    { settings, memoryMegabytes: 0.02 },
  );
  expect(reads).toHaveBeenCalled();
  reads.mockRestore();
  expect([fromDisk.digest, fromDisk.provenance]).toEqual([inMemory.digest, inMemory.provenance]);
  expect(fs.readdirSync(folder)).toEqual([]);
  return inMemory;
}

test.each(["quantile", "gru-causal", "labram", "dct", "ladder"])(
  "%s learns the same from disk as from memory",
  async (name) => {
    const { settings } = CASES[name];
    await expectSameFromDisk((...given) => trainTokenizer(name, ...given), {
      ...settings,
      ...(settings.steps && { steps: 3 }),
    });
  },
);

test("so do bandvq with its bands, and the models that read ids", async () => {
  const bandvq = await expectSameFromDisk((...given) => trainTokenizer("bandvq", ...given), {
    ...CASES.bandvq.settings,
    steps: 3,
  });
  await expectSameFromDisk((all, options) => pretrain("bandvq", all, { ...options, tokenizer: bandvq }), {
    steps: 3,
  });
  const tokenizer = await trainTokenizer("mu-law", recordings);
  await expectSameFromDisk((all, options) => trainMegGpt(all, { ...options, tokenizer }), { steps: 3 });
});
