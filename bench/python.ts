/** Peers that run in Python. Each is a script in test/oracles/ that answers a line of input with a time. */
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline";
import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { threadCount } from "../lib/engine/runtime.js";
import type { Contender } from "./measure.js";

const found = new Map<string, string | undefined>();

/** NEUROTOK_PYTHON, or the first usual Python that has `module`. */
export function pythonWith(module: string): string | undefined {
  if (found.has(module)) return found.get(module);
  const candidates = process.env.NEUROTOK_PYTHON
    ? [process.env.NEUROTOK_PYTHON]
    : ["/usr/bin/python3", "python3", "python"];
  found.set(
    module,
    candidates.find((python) => spawnSync(python, ["-c", `import ${module}`]).status === 0),
  );
  if (!found.get(module))
    console.error(
      `No Python with ${module} was found, so its benchmarks are left out. Set NEUROTOK_PYTHON to one that has it.`,
    );
  return found.get(module);
}

export interface PythonPeer {
  name: string;
  python: string;
  script: string;
  args: string[];
  /** The line that asks for one measurement. */
  request: string;
}

export function pythonContender(
  { name, python, script, args, request }: PythonPeer,
  env: NodeJS.ProcessEnv = {},
): Contender {
  const file = fileURLToPath(new URL(`../../test/oracles/${script}`, import.meta.url));
  const child = spawn(python, [file, ...args], {
    env: { ...process.env, ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  // A child that has died says so by ending its output.
  child.stdin.on("error", () => {});
  return {
    name,
    async run() {
      child.stdin.write(`${request}\n`);
      const { done, value } = await lines.next();
      if (done) throw new Error(`${name} ended without an answer.`);
      return Number(value);
    },
    close: () => child.stdin.end(),
  };
}

/** Debian's OpenBLAS does not recognise newer processors, and its two threaded builds differ in speed under PyTorch. */
function blasChoices(): NodeJS.ProcessEnv[] {
  const openMp = ["x86_64", "aarch64"]
    .map((cpu) => `/usr/lib/${cpu}-linux-gnu/openblas-openmp`)
    .find(fs.existsSync);
  const kernels = process.arch === "x64" ? [undefined, "Haswell", "SkylakeX"] : [undefined];
  return kernels.flatMap((kernel) => {
    const choice = { OPENBLAS_CORETYPE: kernel, OPENBLAS_L2_SIZE: undefined };
    return openMp ? [choice, { ...choice, LD_LIBRARY_PATH: openMp }] : [choice];
  });
}

/** Tries each on a small transformer's training step. */
async function findBestBlas(peer: PythonPeer): Promise<NodeJS.ProcessEnv> {
  const threads = String(threadCount());
  let best = { time: Infinity, env: {} as NodeJS.ProcessEnv };
  for (const choice of blasChoices()) {
    const env = { ...choice, OPENBLAS_NUM_THREADS: threads, OMP_NUM_THREADS: threads };
    const trial = pythonContender({ ...peer, args: ["probe"], request: "3" }, env);
    // A kernel that the processor lacks crashes, which only rules it out.
    const time = await trial
      .run()
      .then(trial.run)
      .catch(() => Infinity);
    trial.close?.();
    if (time < best.time) best = { time, env };
  }
  return best.env;
}

/** The peer with whichever OpenBLAS kernel and build runs PyTorch fastest here. The benchmarks of one run share the finding. */
export async function withBestBlas(peer: PythonPeer, scratchFolder: string): Promise<Contender> {
  const file = path.join(scratchFolder, "blas");
  // Unlike JSON, this keeps the variables that are to be unset.
  if (!fs.existsSync(file)) fs.writeFileSync(file, serialize(await findBestBlas(peer)));
  const env: NodeJS.ProcessEnv = deserialize(fs.readFileSync(file));
  const blas = `${env.OPENBLAS_CORETYPE ?? "default"} kernel${env.LD_LIBRARY_PATH ? ", OpenMP" : ""}`;
  return pythonContender({ ...peer, name: `${peer.name} (${blas})` }, env);
}
