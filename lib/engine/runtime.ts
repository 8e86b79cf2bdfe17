/** Finds ONNX Runtime: the native build if it is installed, else the WebAssembly one. */
import os from "node:os";
import type * as Ort from "onnxruntime-web";
import { choose, InputError, messageOf, systemCode, UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { chosenDevice, startTensorFlow } from "./device.js";

/** What runs a model: a traced graph on ONNX Runtime, or TensorFlow.js one operation at a time. */
export type Engine = "native" | "wasm" | "eager";

const PACKAGES = {
  native: "onnxruntime-node",
  wasm: "onnxruntime-web",
  eager: "@tensorflow/tfjs-core",
} as const;

/** Its install script downloads parts for CUDA unless told not to, and where that fails npm leaves the package out. */
export const NATIVE_ADVICE = `Get the fast one with: ${process.platform === "linux" ? "ONNXRUNTIME_NODE_INSTALL=skip " : ""}npm install ${PACKAGES.native}`;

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
    const reason = systemCode(error) === "ERR_MODULE_NOT_FOUND" ? "it is not installed" : messageOf(error);
    throw new InputError(
      `The ${engine} engine did not load (${reason}). ${engine === "native" ? NATIVE_ADVICE : "Install neurotok again."}`,
      { cause: error },
    );
  }
}

let fastest: Promise<Engine> | undefined;

/** The one that the device needs, else NEUROTOK_ENGINE, else the fastest that loads. */
export async function defaultEngine(): Promise<Engine> {
  const [device, wanted] = [chosenDevice(), process.env.NEUROTOK_ENGINE];
  if (wanted) choose("engine (NEUROTOK_ENGINE)", wanted, PACKAGES);
  if (device !== "cpu") {
    const needed = device === "tensorflow" ? "eager" : "native";
    if (wanted && wanted !== needed)
      throw new UsageError(`The ${wanted} engine cannot use the device ${device}. Unset NEUROTOK_ENGINE.`);
    return needed;
  }
  if (wanted) return wanted as Engine;
  fastest ??= loadRuntime("native").then(
    () => "native",
    (error: unknown) => {
      warn(`Using the WebAssembly engine, which is several times slower. ${messageOf(error)}`);
      return "wasm";
    },
  );
  return fastest;
}

let tensorFlow: Promise<void> | undefined;

/** As {@link defaultEngine}, for running on it. A cluster's login node may name an engine whose device it lacks. */
export async function startedEngine(): Promise<Engine> {
  const engine = await defaultEngine();
  if (chosenDevice() === "tensorflow") await (tensorFlow ??= startTensorFlow());
  return engine;
}

/** The engine in use, with its package and version, such as `native (onnxruntime-node 1.31.1)`. */
export async function engineName(): Promise<string> {
  const engine = await defaultEngine();
  const version = engine === "eager" ? "" : ` ${(await loadRuntime(engine)).env.versions.common}`;
  const device = chosenDevice();
  return `${engine} (${PACKAGES[engine]}${version})${device === "cpu" ? "" : ` on ${device}`}`;
}
