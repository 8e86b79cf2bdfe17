import fs from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../lib/engine/program.js";
import { DryRun } from "../../lib/engine/dry-run.js";
import { tf } from "../../lib/engine/tf.js";
import { extrapolate } from "../../lib/runner/estimate.js";
import { scratchFolder } from "../support/scratch.js";
import { eventsIn, stagedCli } from "../support/staged-cli.js";

const scratch = scratchFolder();

test("work that all share counts once, and work of their own for every job, worked by hand", () => {
  const costs = [
    { seconds: 1, shared: { tokenizer: 100, first: 10 } },
    { seconds: 3, shared: { tokenizer: 100, second: 20 } },
  ];
  const paid = new Set();
  expect(extrapolate(costs, 10, paid)).toBe(10 * 2 + 100 + 10 * 15);
  expect(extrapolate(costs, 2)).toBe(4 + 100 + 30);
  expect(extrapolate([{ seconds: 1, shared: { tokenizer: 100 } }], 5, paid)).toBe(5);
});

test("a program repeats itself after three calls in a dry run, and only there", async () => {
  const program = compile(({ x }) => ({ y: tf.neg(x) }));
  const negated = async (x) => (await program.run({ x: { shape: [1], data: Float32Array.of(x) } })).y.data[0];
  const answers = [];
  await new DryRun().run(
    async () => {
      for (const x of [1, 2, 3, 4]) answers.push(await negated(x));
    },
    () => {},
  );
  expect([...answers, await negated(5)]).toEqual([-1, -2, -3, -3, -5]);
});

test("a dry run of years lists the jobs, trains nothing and leaves nothing, and one of cached jobs costs nothing", async () => {
  const start = stagedCli(scratch("cli"));
  const run = async (...args) =>
    (await start(["--out", scratch("out", "results"), "--jobs", "1", ...args]).ended).stdout;
  const text = await run("--dry-run", "--set", "steps=1e15");
  expect(text).toMatch(
    /^toy\/staged: 3 jobs, 0 in the cache\n {2}a .*\n {2}b .*\n {2}c .*\nAbout \d+ years on 1 thread, and \d\.\d GB/,
  );
  expect(fs.existsSync(scratch("out"))).toBe(false);

  await run();
  const { seconds, experiments } = JSON.parse(await run("--dry-run", "--json"));
  expect([seconds, experiments[0].jobs.map(({ cached }) => cached)]).toEqual([0, [true, true, true]]);
  // Other rows, from the same models.
  await run("--dry-run", "--set", `control=${scratch()}`);
  expect(eventsIn(scratch())).toEqual([]);
});
