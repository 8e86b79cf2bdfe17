import fs from "node:fs";
import path from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { slurm } from "../../lib/runner/slurm/commands.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
afterEach(() => void vi.unstubAllEnvs());

/** The environment that a stand-in for `program` is given. */
async function environmentOf(program, variables) {
  fs.writeFileSync(scratch(program), "#!/bin/sh\nexec env\n", { mode: 0o755 });
  vi.stubEnv("PATH", scratch() + path.delimiter + process.env.PATH);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  return Object.fromEntries((await slurm(program)).split("\n").map((line) => line.split("=")));
}

test.each([
  ["squeue", ["SQUEUE_PARTITION", "SQUEUE_ACCOUNT", "SQUEUE_STATES", "SQUEUE_USERS", "SQUEUE_FORMAT2"]],
  ["scancel", ["SCANCEL_PARTITION", "SCANCEL_STATE", "SCANCEL_INTERACTIVE"]],
  ["scontrol", ["SCONTROL_FEDERATION"]],
  ["sbatch", ["SBATCH_WAIT", "SBATCH_ERROR"]],
])("%s does not inherit %s", async (program, ignored) => {
  const kept = { SLURM_CONF: "slurm.conf", SBATCH_QOS: "high", SBATCH_WAIT_ALL_NODES: "1" };
  const seen = await environmentOf(program, {
    ...kept,
    ...Object.fromEntries(ignored.map((name) => [name, "1"])),
  });
  expect(seen).toMatchObject(kept);
  expect([...ignored, "SLURM_CLUSTERS"].filter((name) => name in seen)).toEqual([]);
});

test("squeue looks at the cluster to which sbatch submits", async () => {
  expect((await environmentOf("squeue", { SBATCH_CLUSTERS: "far" })).SLURM_CLUSTERS).toBe("far");
  expect((await environmentOf("squeue", { SLURM_CLUSTERS: "near" })).SLURM_CLUSTERS).toBe("near");
});
