import { afterEach, expect, test, vi } from "vitest";
import { defaultEngine, engineName, threadCount } from "../../lib/engine/runtime.js";
import { collectWarnings } from "../support/scratch.js";

vi.mock("onnxruntime-node", () => {
  throw new Error("not installed");
});

afterEach(() => vi.unstubAllEnvs());

test("without the native engine the WebAssembly one runs, and one line says how to get the fast one", async () => {
  const warnings = collectWarnings();
  expect(await defaultEngine()).toBe("wasm");
  expect(await engineName()).toMatch(/^wasm \(onnxruntime-web \d/);
  expect(warnings).toEqual([expect.stringContaining("npm install onnxruntime-node")]);
});

test("an unknown engine or thread count is refused", async () => {
  vi.stubEnv("NEUROTOK_ENGINE", "gpu");
  vi.stubEnv("NEUROTOK_THREADS", "many");
  await expect(defaultEngine()).rejects.toThrow(/"gpu".*native, wasm, eager/);
  expect(threadCount).toThrow(/NEUROTOK_THREADS is "many"/);
});
