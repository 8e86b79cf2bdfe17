/** The machine's rate of matrix multiplication, and how much of that a training step needs. */
import { sizeOf } from "../lib/base/arrays.js";
import { Random } from "../lib/base/random.js";
import { type Graph, neededNodes, type Node } from "../lib/engine/graph.js";
import { compile } from "../lib/engine/program.js";
import { tf } from "../lib/engine/tf.js";
import { milliseconds } from "./measure.js";

const SIZE = 1024;
const PRODUCTS = 8;
const TRIES = 7;

let measured: Promise<number> | undefined;

async function measureRate(): Promise<number> {
  const program = compile(({ a, b }) => ({
    sum: tf.sum(new Array(PRODUCTS).fill(b).reduce((x, y) => tf.matMul(x, y), a)),
  }));
  const matrix = { shape: [SIZE, SIZE], data: new Random(0).normals(SIZE * SIZE, SIZE ** -0.5) };
  let least = Infinity;
  for (let i = 0; i < TRIES; i++)
    least = Math.min(least, await milliseconds(() => program.run({ a: matrix, b: matrix })));
  await program.release();
  return (PRODUCTS * 2 * SIZE ** 3) / least;
}

/** Operations a millisecond, in the best of several chains of large square products on the engine's threads. */
export function matrixRate(): Promise<number> {
  return (measured ??= measureRate());
}

function operationsOf({ operator, inputs: [a, b], outputs: [result], attributes }: Node): number {
  if (/MatMul$|^Gemm$/.test(operator))
    return 2 * sizeOf(result.shape) * a.shape.at(attributes.transA ? -2 : -1)!;
  if (operator === "Conv") return 2 * sizeOf(result.shape) * sizeOf(b.shape.slice(1));
  if (operator === "ConvTranspose") return 2 * sizeOf(a.shape) * sizeOf(b.shape.slice(1));
  return 0;
}

/** The multiplications and additions in a graph's matrix products and convolutions. */
export function matrixOperations(graph: Graph): number {
  return neededNodes(graph).reduce((total, node) => {
    // A loop's last input is a sequence, with one element for each turn.
    const loop =
      node.operator === "Scan" &&
      node.inputs.at(-1)!.shape[0] * matrixOperations(node.attributes.body as Graph);
    return total + (loop || operationsOf(node));
  }, 0);
}
