/** Runs a graph on ONNX Runtime. */
import { setImmediate } from "node:timers/promises";
import type { NdArray } from "../base/ndarray.js";
import { chosenDevice, missingDevice } from "./device.js";
import { type Graph, node, Value } from "./graph.js";
import { toOnnx } from "./onnx.js";
import { loadRuntime, startedEngine, threadCount } from "./runtime.js";
import type { TensorSpecification } from "./trace.js";

/** Named arrays, as they go into and come out of the engine. */
export type Arrays = Record<string, NdArray<Float32Array | Int32Array>>;

export interface Session {
  /** `feed` is asked only for the inputs that the graph needs. */
  run(feed: (name: string) => Arrays[string]): Promise<Arrays>;
  release(): Promise<void>;
}

export function mapValues<A, B>(
  record: Record<string, A>,
  change: (value: A, name: string) => B,
): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
}

export function specificationOf({ shape, data }: Arrays[string]): TensorSpecification {
  return { type: data instanceof Int32Array ? "int32" : "float32", shape };
}

/** Inputs with the same signature can share one traced graph. */
export function signatureOf(inputs: Arrays): string {
  return JSON.stringify(mapValues(inputs, specificationOf));
}

/** What this process has spent inside ONNX Runtime's calls, and what those copied back to JavaScript. */
export const engineUse = { milliseconds: 0, bytesCopied: 0 };

const copies = new WeakSet<object>();

/** Whether an array is a session's result, which shares its memory with nothing. */
export function isEngineCopy({ data }: Arrays[string]): boolean {
  return copies.has(data);
}

export async function openSession(graph: Graph, engine: "native" | "wasm"): Promise<Session> {
  const runtime = await loadRuntime(engine);
  const outputs = new Map([...graph.outputs].map(([name, value]) => [`out:${name}`, value]));
  const session = await runtime.InferenceSession.create(toOnnx({ inputs: graph.inputs, outputs }), {
    // With a single provider named, one that cannot start is an error.
    ...(chosenDevice() !== "cpu" && { executionProviders: [chosenDevice()] }),
    intraOpNumThreads: threadCount(),
    // The higher levels fuse patterns of inference, and lengthen loading for no gain on these graphs.
    graphOptimizationLevel: "basic",
    // With a plan of its memory, ONNX Runtime takes a second block as large as all that the first run took, for no gain.
    enableMemPattern: false,
    logSeverityLevel: 4,
    // Idle threads would otherwise spin between runs, against JavaScript and other sessions.
    extra: { session: { force_spinning_stop: "1" } },
  });
  return {
    async run(feed) {
      // Lets Ctrl-C be heard. The native engine does this itself.
      if (engine === "wasm") await setImmediate();
      const feeds = session.inputNames.map((name) => {
        const { data, shape } = feed(name);
        return [name, new runtime.Tensor(data, shape)] as const;
      });
      const calledAt = performance.now();
      const results = await session.run(Object.fromEntries(feeds));
      engineUse.milliseconds += performance.now() - calledAt;
      for (const { data } of Object.values(results))
        engineUse.bytesCopied += (data as Float32Array).byteLength;
      return Object.fromEntries(
        [...graph.outputs.keys()].map((name) => {
          const { dims, data } = results[`out:${name}`];
          copies.add(data);
          return [name, { shape: [...dims], data: data as Float32Array | Int32Array }];
        }),
      );
    },
    release: () => session.release(),
  };
}

/** Runs the smallest of graphs. */
export async function testEngine(): Promise<void> {
  const engine = await startedEngine();
  if (engine === "eager") return;
  const x = new Value("float32", [1]);
  const session = await openSession(
    { inputs: new Map([["x", x]]), outputs: new Map([["y", node("Neg", [x], [1])]]) },
    engine,
  );
  await session.run(() => ({ shape: [1], data: Float32Array.of(1) })).finally(session.release);
}

/** Throws unless the chosen device is there. It lets a command fail before its work, even one that needs no engine. */
export async function checkDevice(): Promise<void> {
  const device = chosenDevice();
  if (device === "cpu") return;
  await startedEngine();
  await testEngine().catch((error) => Promise.reject(missingDevice(device, error)));
}

const SESSIONS_KEPT = 8;

/** The sessions of one function, one for each signature of its inputs. The least recently used make way. */
export class SessionCache {
  private readonly sessions = new Map<string, Promise<Session>>();

  async get(inputs: Arrays, engine: "native" | "wasm", build: () => Graph): Promise<Session> {
    const key = engine + signatureOf(inputs);
    const session = this.sessions.get(key) ?? openSession(build(), engine);
    this.sessions.delete(key);
    this.sessions.set(key, session);
    if (this.sessions.size > SESSIONS_KEPT) await this.release([this.sessions.keys().next().value!]);
    return session;
  }

  async release(keys = [...this.sessions.keys()]): Promise<void> {
    for (const key of keys) {
      const session = this.sessions.get(key)!;
      this.sessions.delete(key);
      // A session that failed to open has told its caller so already.
      await session.then(
        (open) => open.release(),
        () => {},
      );
    }
  }
}
