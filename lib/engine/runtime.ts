/** Finds ONNX Runtime: the native build if it is installed, else the WebAssembly one. */
import os from "node:os";
import type * as Ort from "onnxruntime-web";
import { choose, InputError, messageOf, UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";

/** What runs a model: a traced graph on ONNX Runtime, or TensorFlow.js one operation at a time. */
export type Engine = "native" | "wasm" | "eager";

const PACKAGES = {
  native: "onnxruntime-node",
  wasm: "onnxruntime-web",
  eager: "@tensorflow/tfjs-core",
} as const;

/** NEUROTOK_THREADS, else every core. */
export function threadCount(): number {
  const setting = process.env.NEUROTOK_THREADS;
  if (!setting) return os.availableParallelism();
  if (/^[1-9]\d*$/.test(setting)) return Number(setting);
  throw new UsageError(`NEUROTOK_THREADS is "${setting}", but it must be a whole number of 1 or more.`);
}

export async function loadRuntime(engine: "native" | "wasm"): Promise<typeof Ort> {
  // ONNX Runtime reports usage to its maker unless this is set before it loads.
  process.env.ORT_DISABLE_TELEMETRY = "1";
  try {
    const runtime = (await import(PACKAGES[engine])) as typeof Ort;
    if (engine === "wasm") runtime.env.wasm.numThreads ??= threadCount();
    return runtime;
  } catch (error) {
    throw new InputError(
      `The ${engine} engine did not load (${messageOf(error)}). ` +
        `Install it with: ONNXRUNTIME_NODE_INSTALL=skip npm install ${PACKAGES[engine]}`,
      { cause: error },
    );
  }
}

let fastest: Promise<Engine> | undefined;

/** NEUROTOK_ENGINE, else the fastest engine that loads. */
export async function defaultEngine(): Promise<Engine> {
  const wanted = process.env.NEUROTOK_ENGINE;
  if (wanted) {
    choose("engine (NEUROTOK_ENGINE)", wanted, PACKAGES);
    return wanted as Engine;
  }
  fastest ??= loadRuntime("native").then(
    () => "native",
    (error: unknown) => {
      warn(`Using the WebAssembly engine, which is several times slower. ${messageOf(error)}`);
      return "wasm";
    },
  );
  return fastest;
}

/** The engine in use, with its package and version, such as `native (onnxruntime-node 1.31.1)`. */
export async function engineName(): Promise<string> {
  const engine = await defaultEngine();
  const version = engine === "eager" ? "" : ` ${(await loadRuntime(engine)).env.versions.common}`;
  return `${engine} (${PACKAGES[engine]}${version})`;
}
