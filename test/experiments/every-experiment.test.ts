import { describe, expect, test, vi } from "vitest";
import { experiment, EXPERIMENTS } from "../../experiments/index.js";
import { planJobs } from "../../lib/runner/jobs.js";
import { readResults } from "../../lib/runner/results.js";
import { verdictOf } from "../../lib/runner/verdict.js";

/** These need a truth that only the simulator knows. */
const ON_THE_SIMULATOR = /^tfm\/planted-events$|-simulated$/;

describe.each(EXPERIMENTS.map(({ id }) => id))("%s", (id) => {
  test("has published results, whose tables and verdicts follow from their rows", () => {
    const { rows, run } = readResults("figures", id);
    expect(run).toMatchObject({
      preset: "small",
      complete: true,
      simulated: ON_THE_SIMULATOR.test(id),
    });
    expect(
      experiment(id)
        .tables(rows)
        .map((table) => table.rows),
    ).toEqual(run.tables.map((table) => table.rows));
    expect(experiment(id).claims(rows).map(verdictOf)).toEqual(run.verdicts.map(({ verdict }) => verdict));
  });

  test("plans its jobs at the paper preset without any recordings", async () => {
    const context = {
      preset: "paper",
      seed: 0,
      dataFolder: undefined,
      settings: experiment(id).defaults?.("paper") ?? {},
    };
    vi.stubEnv("NEUROTOK_DATA", "");
    const jobs = await planJobs(experiment(id), context).finally(vi.unstubAllEnvs);
    expect(jobs.flatMap(({ record }) => record.data).filter(({ simulated }) => !simulated)).toEqual([]);
    expect(jobs.length).toBeGreaterThan(0);
  });
});
