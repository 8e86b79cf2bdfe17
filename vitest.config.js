import path from "node:path";
import { defineConfig } from "vitest/config";
import SkipReporter from "./scripts/skip-reporter.js";
import tsconfig from "./tsconfig.json" with { type: "json" };

/** The package's own name means its sources, as it does to the compiler, so that a test holds one copy of the library. */
const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [source]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: path.resolve(import.meta.dirname, source),
}));

/** The mode `system` runs the tests that take minutes, or need other programs such as a browser, LaTeX or Slurm. */
export default defineConfig(({ mode }) => ({
  resolve: { alias },
  test: {
    include: [mode === "system" ? "test/system/*.test.ts" : "test/**/*.test.ts"],
    exclude: mode === "system" ? [] : ["test/system/**"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", new SkipReporter()],
    coverage: { include: ["{lib,experiments}/**/*.ts"], reporter: ["text-summary", "html"] },
    testTimeout: mode === "system" ? 600_000 : 120_000,
    hookTimeout: 120_000,
    // The system tests spend much of their time waiting for other programs.
    maxWorkers: mode === "system" ? 3 : 2,
    env: {
      // Two workers with two spinning threads each would mostly wait for one another.
      NEUROTOK_THREADS: "1",
      // So that `neurotok` means the sources in a test's child processes too, whatever their working folder.
      TSX_TSCONFIG_PATH: path.resolve(import.meta.dirname, "tsconfig.json"),
    },
  },
}));
