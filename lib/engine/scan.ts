/**
 * Repeats a step that carries state, such as a training step. ONNX Runtime copies every output back to JavaScript,
 * which for weights and Adam's moments costs as much as a small step. Inside one Scan node they stay in the engine.
 */
import { setImmediate } from "node:timers/promises";
import { sizeOf } from "../base/arrays.js";
import { discard } from "./discard.js";
import { ANY_LENGTH, Value, type Graph } from "./graph.js";
import { loop } from "./loop.js";
import { runEagerly } from "./program.js";
import { startedEngine, type Engine } from "./runtime.js";
import { mapValues, SessionCache, signatureOf, specificationOf, type Arrays } from "./session.js";
import type { Tensors } from "./tf.js";
import { trace } from "./trace.js";

/** Gets the state and one step's inputs; returns what changes of the state under the same names, and anything else to report. */
export type Step = (tensors: Tensors) => Tensors;

export interface Scan {
  /** Takes one step for each element of `inputs`. `state` itself is not changed. */
  run(state: Arrays, inputs: Arrays[]): Promise<{ state: Arrays; reports: Arrays[] }>;
  release(): Promise<void>;
}

export function scanGraph(step: Step, state: Arrays, inputs: Arrays): Graph {
  const traced = trace(step, mapValues({ ...state, ...inputs }, specificationOf));
  const outside = (arrays: Arrays, lead: number[]): Record<string, Value> =>
    mapValues(arrays, (array) => new Value(specificationOf(array).type, [...lead, ...array.shape]));
  const [before, sequences] = [outside(state, []), outside(inputs, [ANY_LENGTH])];
  return {
    inputs: new Map(Object.entries({ ...before, ...sequences })),
    outputs: loop(traced, before, sequences),
  };
}

function stack(arrays: Arrays[string][]): Arrays[string] {
  const { shape, data: first } = arrays[0];
  const data = new (first instanceof Int32Array ? Int32Array : Float32Array)(arrays.length * first.length);
  arrays.forEach((array, i) => data.set(array.data, i * first.length));
  return { shape: [arrays.length, ...shape], data };
}

function elementAt({ shape: [, ...shape], data }: Arrays[string], index: number): Arrays[string] {
  return { shape, data: data.subarray(index * sizeOf(shape), (index + 1) * sizeOf(shape)) };
}

export function compileScan(step: Step, engine?: Engine): Scan {
  const sessions = new SessionCache();

  /** Steps through the leading inputs that share a signature. */
  async function advance(state: Arrays, inputs: Arrays[]): Promise<{ state: Arrays; reports: Arrays[] }> {
    const chosen = engine ?? (await startedEngine());
    const separate = (outputs: Arrays): [Arrays, Arrays] => [
      mapValues(state, (before, name) => outputs[name] ?? before),
      Object.fromEntries(Object.entries(outputs).filter(([name]) => !(name in state))),
    ];
    if (chosen === "eager") {
      // Lets Ctrl-C be heard.
      await setImmediate();
      const [next, report] = separate(runEagerly(step, { ...state, ...inputs[0] }));
      return { state: next, reports: [report] };
    }
    const signature = signatureOf(inputs[0]);
    const different = inputs.findIndex((input) => signatureOf(input) !== signature);
    const alike = different < 0 ? inputs : inputs.slice(0, different);
    const session = await sessions.get(inputs[0], chosen, () => scanGraph(step, state, inputs[0]));
    const sequences = mapValues(inputs[0], (_, name) => stack(alike.map((input) => input[name])));
    const [next, stacked] = separate(await session.run((name) => state[name] ?? sequences[name]));
    discard(Object.values(sequences));
    return { state: next, reports: alike.map((_, i) => mapValues(stacked, (array) => elementAt(array, i))) };
  }

  return {
    async run(state, inputs) {
      const reports: Arrays[] = [];
      while (reports.length < inputs.length) {
        const result = await advance(state, inputs.slice(reports.length));
        state = result.state;
        reports.push(...result.reports);
      }
      return { state, reports };
    },
    release: () => sessions.release(),
  };
}
