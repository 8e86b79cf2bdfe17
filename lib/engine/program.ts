/** Turns a function of tensors into a function of plain arrays that runs on the chosen engine. */
import { sizeOf } from "../base/arrays.js";
import { startedEngine, type Engine } from "./runtime.js";
import { mapValues, SessionCache, specificationOf, type Arrays, type Session } from "./session.js";
import { tf, type Tensors } from "./tf.js";
import { trace, type TensorSpecification } from "./trace.js";
import { withParameters, type Weights } from "./weights.js";

export interface Program {
  /** Traces the function the first time that it meets these shapes. */
  run(inputs: Arrays): Promise<Arrays>;
  /** Frees the engine's memory. The program can still be run afterwards. */
  release(): Promise<void>;
}

export interface ProgramOptions {
  /** Weights that the function reads. They are fed afresh at each run, so the program follows training. Any others become constants, which is faster. */
  weights?: Weights;
  engine?: Engine;
}

type SessionRunner = (session: Session, run: () => Promise<Arrays>) => Promise<Arrays>;

let runSession: SessionRunner = (_, run) => run();

/** Runs `work` with every program's call going through `runner`, to measure the calls without making them all. */
export async function withSessionRunner<T>(runner: SessionRunner, work: () => Promise<T>): Promise<T> {
  const outer = runSession;
  runSession = runner;
  return work().finally(() => (runSession = outer));
}

/** Runs `compute` on TensorFlow.js's current backend, one operation at a time. */
export function runEagerly(compute: (inputs: Tensors) => Tensors, inputs: Arrays): Arrays {
  const outputs = tf.tidy(() =>
    compute(
      mapValues(inputs, ({ data, shape }) =>
        tf.tensor(data, shape, specificationOf({ data, shape }).type as tf.DataType),
      ),
    ),
  );
  const arrays = mapValues(outputs, (tensor) => ({
    shape: tensor.shape,
    data: tensor.dataSync<"float32" | "int32">(),
  }));
  tf.dispose(outputs);
  return arrays;
}

/** `compute` must return float32 or int32 tensors, and its inputs may not be named like a parameter. */
export function compile(
  compute: (inputs: Tensors) => Tensors,
  { weights, engine }: ProgramOptions = {},
): Program {
  const sessions = new SessionCache();
  const parameters = Object.fromEntries(
    (weights?.parameters ?? []).map((parameter) => [parameter.name, parameter]),
  );
  const weightSpecifications = mapValues(parameters, ({ shape }): TensorSpecification => ({
    type: "float32",
    shape,
  }));
  return {
    async run(inputs) {
      const chosen = engine ?? (await startedEngine());
      if (chosen === "eager") return runEagerly(compute, inputs);
      const session = await sessions.get(inputs, chosen, () =>
        trace((tensors) => withParameters(tensors, () => compute(tensors)).result, {
          ...weightSpecifications,
          ...mapValues(inputs, specificationOf),
        }),
      );
      return runSession(session, () => session.run((name) => inputs[name] ?? parameters[name]));
    },
    release: () => sessions.release(),
  };
}

/** Averages the scalars of `compute` over fixed `batches`, with the weights as they are at each `run`. For validation. */
export function meanOutputs(
  compute: (batch: Tensors) => Tensors,
  weights: Weights,
  batches: readonly Arrays[],
): { run(): Promise<Record<string, number>>; release(): Promise<void> } {
  const program = compile(compute, { weights });
  return {
    async run() {
      const means: Record<string, number> = {};
      for (const batch of batches) {
        for (const [name, { data }] of Object.entries(await program.run(batch)))
          means[name] = (means[name] ?? 0) + data[0] / batches.length;
      }
      return means;
    },
    release: program.release,
  };
}

/**
 * Runs `program` on `size` rows of `inputs` at a time, and joins the results along their first axis. The last batch is
 * filled up with zeros, since a new shape would have to be traced.
 */
export async function runInBatches(program: Program, inputs: Arrays, size: number): Promise<Arrays> {
  const [rows] = Object.values(inputs)[0].shape;
  const zerosLike = ({ shape, data }: Arrays[string], count: number): Arrays[string] => ({
    shape: shape.with(0, count),
    data: new (data instanceof Int32Array ? Int32Array : Float32Array)(sizeOf(shape.with(0, count))),
  });
  let joined: Arrays | undefined;
  for (let start = 0; start < rows; start += size) {
    const count = Math.min(size, rows - start);
    const results = await program.run(
      mapValues(inputs, (whole) => {
        const [part, width] = [zerosLike(whole, size), whole.data.length / rows];
        part.data.set(whole.data.subarray(start * width, (start + count) * width));
        return part;
      }),
    );
    joined ??= mapValues(results, (result) => zerosLike(result, rows));
    for (const [name, { data }] of Object.entries(results))
      joined[name].data.set(data.subarray(0, (count * data.length) / size), (start * data.length) / size);
  }
  return joined ?? {};
}
