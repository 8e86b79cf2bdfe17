/** Runs a network over labelled or unlabelled windows. */
import { concatenate, range, rowsOf } from "../base/arrays.js";
import { compile } from "../engine/program.js";
import type { Tensor, Tensors } from "../engine/tf.js";
import { ClippingTally } from "../tokenizers/clipping.js";
import { encodeRows } from "../tokenizers/token-rows.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { windowsOf, type WindowSet } from "./examples.js";
import type { Network } from "./network.js";

const SAMPLES_PER_BATCH = 2 ** 16;
const SAMPLES_ENCODED_AT_ONCE = 2 ** 22;

/** Each window's ids under the tokenizer that last encoded it. Folds and validation meet the same windows again and again. */
const encoded = new WeakMap<Float32Array, { digest: string; ids: Float32Array }>();

/** The same windows, with ids in place of samples. Each is encoded alone, as if it were a whole recording. */
export async function tokenizeExamples<T extends WindowSet>(tokenizer: Tokenizer, examples: T): Promise<T> {
  const { items, channels, samples } = examples;
  const missing = items.filter(({ data }) => encoded.get(data)?.digest !== tokenizer.digest);
  const size = Math.ceil(SAMPLES_ENCODED_AT_ONCE / (channels.length * samples));
  const clipped = new ClippingTally(tokenizer.codec);
  for (let start = 0; start < missing.length; start += size) {
    const some = missing.slice(start, start + size);
    const rows = await encodeRows(
      tokenizer,
      some.flatMap(({ data }) => rowsOf({ shape: [channels.length, samples], data })),
      clipped,
    );
    some.forEach(({ data }, i) => {
      const ids = concatenate(rows.slice(i * channels.length, (i + 1) * channels.length));
      encoded.set(data, { digest: tokenizer.digest, ids });
    });
  }
  clipped.report("these windows");
  const tokenized = items.map((item) => ({ ...item, data: encoded.get(item.data)!.ids }));
  return { ...examples, samples: (tokenized[0]?.data.length ?? 0) / channels.length, items: tokenized };
}

/** The windows as the network takes them. */
export async function readExamples<T extends WindowSet>({ tokenizer }: Network, examples: T): Promise<T> {
  return tokenizer ? tokenizeExamples(await tokenizer(), examples) : examples;
}

export interface ExampleMapper {
  /** The result's row for each window, with the weights as they are now. */
  run(examples: WindowSet): Promise<Float32Array[]>;
  release(): Promise<void>;
}

export function exampleMapper(network: Network, compute: (batch: Tensors) => Tensor): ExampleMapper {
  const program = compile((batch) => ({ result: compute(batch) }), { weights: network.weights });
  return {
    async run(given) {
      const examples = await readExamples(network, given);
      const { items } = examples;
      const size = Math.min(
        items.length,
        Math.ceil(SAMPLES_PER_BATCH / (given.channels.length * given.samples)),
      );
      const rows: Float32Array[] = [];
      for (let start = 0; start < items.length; start += size) {
        // The last batch is filled up with repeats, since a new shape would have to be traced.
        const chosen = range(size).map((i) => items[(start + i) % items.length]);
        const { result } = await program.run(network.inputs(windowsOf(examples, chosen)));
        rows.push(...rowsOf(result).map((row) => Float32Array.from(row)));
      }
      return rows.slice(0, items.length);
    },
    release: program.release,
  };
}

/** Runs `compute` on batches of one size, and returns its row for each example. */
export function mapExamples(
  network: Network,
  compute: (batch: Tensors) => Tensor,
  examples: WindowSet,
): Promise<Float32Array[]> {
  const mapper = exampleMapper(network, compute);
  return mapper.run(examples).finally(mapper.release);
}
