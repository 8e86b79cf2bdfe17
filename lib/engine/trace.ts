/** A TensorFlow.js backend that computes nothing: each kernel adds ONNX nodes and returns a shape. */
import { constant, Value, type ElementType, type Elements, type Graph } from "./graph.js";
import { convolutionKernels } from "./kernels/convolution.js";
import { elementwiseKernels } from "./kernels/elementwise.js";
import { UntraceableError, type Kernels } from "./kernels/kernel.js";
import { layoutKernels } from "./kernels/layout.js";
import { productKernels } from "./kernels/products.js";
import { reductionKernels } from "./kernels/reductions.js";
import { tf, type Tensor, type Tensors } from "./tf.js";

const BACKEND = "neurotok-trace";
const KERNELS: Kernels = {
  ...elementwiseKernels,
  ...layoutKernels,
  ...productKernels,
  ...reductionKernels,
  ...convolutionKernels,
};

/** The TensorFlow.js kernels that can be traced. */
export const TRACED_KERNELS: readonly string[] = Object.keys(KERNELS).sort();

/** A traced tensor's data id is its graph value, so the backend has nothing to store or free. */
class TracingBackend extends tf.KernelBackend {
  override write(values: tf.backend_util.BackendValues, shape: number[], dtype: tf.DataType): Value {
    if (dtype === "complex64" || dtype === "string") throw new UntraceableError(`on a ${dtype} tensor`);
    return constant(dtype, shape, values as Elements);
  }
  override readSync(): never {
    throw new Error(
      "A tensor's values were read while tracing, when they do not exist yet. " +
        'Return the tensor as an output, or run on the "eager" engine.',
    );
  }
  override read = this.readSync;
  override incRef(): void {}
  override dispose(): void {}
  override disposeData = (): boolean => false;
  override refCount = (): number => 1;
  override numDataIds = (): number => 0;
  override floatPrecision = (): 32 => 32;
  override memory = (): { unreliable: boolean } => ({ unreliable: true });
}

/** The graph value behind a tensor. One that was made outside the trace becomes a constant. */
export function valueOf({ dataId, dtype, shape }: tf.TensorInfo): Value {
  if (dataId instanceof Value) return dataId;
  return constant(dtype as ElementType, shape, tf.engine().readSync(dataId) as Elements);
}

function infoOf(value: Value): tf.TensorInfo {
  return { dataId: value, shape: value.shape, dtype: value.type as tf.DataType };
}

/** The tensor for a graph value. No gradient flows back from it. */
export function tensorOf(value: Value): Tensor {
  return tf.engine().makeTensorFromTensorInfo(infoOf(value));
}

// The lowest priority, so that TensorFlow.js never picks this backend by itself.
tf.registerBackend(BACKEND, () => new TracingBackend(), -1);
for (const [kernelName, kernel] of Object.entries(KERNELS)) {
  tf.registerKernel({
    kernelName,
    backendName: BACKEND,
    kernelFunc({ inputs, attrs }) {
      const values = Object.entries(inputs ?? {}).map(([name, info]) => [name, valueOf(info!)] as const);
      const result = kernel(Object.fromEntries(values), attrs as never);
      return Array.isArray(result) ? result.map(infoOf) : infoOf(result);
    },
  });
}

export function isTracing(): boolean {
  return tf.getBackend() === BACKEND;
}

export interface TensorSpecification {
  type: ElementType;
  shape: number[];
}

/** Records what `compute` does to inputs of the given types and shapes. */
export function trace(
  compute: (inputs: Tensors) => Tensors,
  specifications: Record<string, TensorSpecification>,
): Graph {
  const inputs = new Map(
    Object.entries(specifications).map(([name, { type, shape }]) => [name, new Value(type, shape)]),
  );
  const outputs = new Map<string, Value>();
  // Asking for the backend starts the default one, if none has run yet.
  const previous = tf.backend() && tf.getBackend();
  // setBackend returns a promise, but switches at once to a backend that needs no asynchronous start.
  void tf.setBackend(BACKEND);
  try {
    tf.tidy(() => {
      const results = compute(
        Object.fromEntries([...inputs].map(([name, value]) => [name, tensorOf(value)])),
      );
      for (const [name, tensor] of Object.entries(results)) outputs.set(name, valueOf(tensor));
      tf.dispose(results);
    });
  } catch (error) {
    const missing = error instanceof Error && /Kernel '(\w+)' not registered/.exec(error.message);
    throw missing ? new UntraceableError(missing[1], { cause: error }) : error;
  } finally {
    void tf.setBackend(previous);
  }
  return { inputs, outputs };
}
