import { expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { openRecording, readRecording } from "../../lib/io/read.js";
import { readTokens } from "../../lib/io/token-file.js";
import { writeRecording } from "../../lib/io/write.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { noiseSource } from "../../bench/noise.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const SETTINGS = { "mu-law": { bandHz: [0.5, 45] }, labram: { steps: 2, hiddenWidth: 8, codeWidth: 4 } };

test.each(Object.keys(SETTINGS))(
  "%s reads a long EDF file a part at a time, and gives the tokens of the whole",
  async (name) => {
    await writeRecording(scratch("long.edf"), noiseSource(2, 1));
    const tokenizer = await trainTokenizer(name, [simulateEeg({ seconds: 4 })], { settings: SETTINGS[name] });
    const source = await openRecording(scratch("long.edf"));
    let longest = 0;
    const read = (ranges) => {
      for (const { start, stop } of ranges) longest = Math.max(longest, stop - start);
      return source.read(ranges);
    };
    await tokenizer.encodeToFile({ ...source, read }, scratch("tokens.npz"));
    const whole = await tokenizer.encode(await readRecording(scratch("long.edf")));
    for (const [stream, { data }] of Object.entries(readTokens(scratch("tokens.npz")).streams)) {
      expect(
        Buffer.from(data.buffer, data.byteOffset, data.byteLength).equals(
          Buffer.from(whole.streams[stream].data.buffer),
        ),
      ).toBe(true);
    }
    expect(longest).toBeLessThan(source.header.channels[0].samples / 3);
  },
);
