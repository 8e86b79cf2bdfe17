import { defineConfig } from "vitest/config";
import SkipReporter from "./scripts/skip-reporter.js";

/** The mode `system` runs the tests that take minutes, or need other programs such as a browser, LaTeX or Slurm. */
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "system" ? "test/system/*.test.ts" : "test/**/*.test.ts"],
    exclude: mode === "system" ? [] : ["test/system/**"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", new SkipReporter()],
    testTimeout: mode === "system" ? 600_000 : 120_000,
    hookTimeout: 120_000,
    // The system tests spend much of their time waiting for other programs.
    maxWorkers: mode === "system" ? 3 : 2,
    // Two workers with two spinning threads each would mostly wait for one another.
    env: { NEUROTOK_THREADS: "1" },
  },
}));
