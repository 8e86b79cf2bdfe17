import { setTimeout } from "node:timers/promises";
import { quantile } from "simple-statistics";

/** Of a training step. */
export interface Facts {
  /** The rate of its matrix products over the whole step, as a fraction of the machine's. */
  matrixShare?: number;
  /** The fraction of its time that goes on batches, masks and copies. */
  outsideShare?: number;
  /** Tracing, loading and taking the first step. */
  readyMs?: number;
}

/** Something to time. `run` does the work once more and returns the milliseconds for one unit of it. */
export interface Contender {
  name: string;
  run(): Promise<number>;
  /** For a contender so slow that it is run once, without a warm-up. */
  once?: boolean;
  /** What else is known of ours, given its median. */
  facts?(medianMs: number): Promise<Facts>;
  close?(): unknown;
}

export interface Benchmark {
  name: string;
  /** Ours first, then the peers. */
  open(scratchFolder: string): Promise<Contender[]>;
}

export interface Result extends Facts {
  name: string;
  oursMs: number;
  peer: string;
  peerMs: number;
  /** The distance between the quartiles. */
  oursSpreadMs: number;
  peerSpreadMs: number;
  /** How many times as fast we are. */
  ratio: number;
}

/** A measurement repeats its work for about this long. */
const ROUND_MS = 1000;
/** A contender's idle threads spin for a while, which would slow the next. */
const PAUSE_MS = 60;

export function repeatsIn(onceMs: number): number {
  return Math.max(1, Math.round(ROUND_MS / onceMs));
}

export async function milliseconds(work: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** The contenders take turns, so that whatever else the machine does falls on all of them. */
export async function measure(
  benchmark: Benchmark,
  scratchFolder: string,
  rounds: number,
): Promise<Result[]> {
  const contenders = await benchmark.open(scratchFolder);
  const times = contenders.map((): number[] => []);
  try {
    if (contenders.length < 2) return [];
    for (let round = 0; round <= rounds; round++) {
      for (const [i, contender] of contenders.entries()) {
        if (contender.once && round < rounds) continue;
        await setTimeout(PAUSE_MS);
        const time = await contender.run();
        if (round > 0) times[i].push(time);
      }
    }
    const [ours, ...peers] = times.map((each) => ({
      median: quantile(each, 0.5),
      spread: quantile(each, 0.75) - quantile(each, 0.25),
    }));
    const facts = await contenders[0].facts?.(ours.median);
    return peers.map((peer, i) => ({
      name: benchmark.name,
      oursMs: ours.median,
      peer: contenders[i + 1].name,
      peerMs: peer.median,
      oursSpreadMs: ours.spread,
      peerSpreadMs: peer.spread,
      ratio: peer.median / ours.median,
      ...facts,
    }));
  } finally {
    for (const contender of contenders) await contender.close?.();
  }
}
