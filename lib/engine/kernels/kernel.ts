import type { Value } from "../graph.js";

/**
 * Turns one TensorFlow.js kernel call into ONNX nodes. `inputs` has the kernel's own input names; kernels that
 * take a list get "0", "1", …. Each kernel declares the attributes that it reads.
 */
export type Kernel = (inputs: Record<string, Value>, attributes: never) => Value | Value[];

export type Kernels = Record<string, Kernel>;

/** An operation, or a form of one, that has no ONNX counterpart here. */
export class UntraceableError extends Error {
  override name = "UntraceableError";

  constructor(operation: string, options?: ErrorOptions) {
    super(
      `The TensorFlow.js operation ${operation} cannot be traced. ` +
        `Write it with the operations listed in docs/engine.md, or run on the "eager" engine.`,
      options,
    );
  }
}
