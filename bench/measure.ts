import { quantile } from "simple-statistics";

/** Something to time. `run` does the work once more and returns the milliseconds for one unit of it. */
export interface Contender {
  name: string;
  run(): Promise<number>;
  /** For a contender so slow that it is run once, without a warm-up. */
  once?: boolean;
  close?(): unknown;
}

export interface Benchmark {
  name: string;
  /** Ours first, then the peers. */
  open(scratchFolder: string): Promise<Contender[]>;
}

export interface Result {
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

const ROUNDS = 5;

export async function milliseconds(work: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** The contenders take turns, so that whatever else the machine does falls on all of them. */
export async function measure(benchmark: Benchmark, scratchFolder: string): Promise<Result[]> {
  const contenders = await benchmark.open(scratchFolder);
  const times = contenders.map((): number[] => []);
  try {
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [i, contender] of contenders.entries()) {
        if (contender.once && round < ROUNDS) continue;
        const time = await contender.run();
        if (round > 0) times[i].push(time);
      }
    }
  } finally {
    for (const contender of contenders) await contender.close?.();
  }
  const [ours, ...peers] = times.map((each) => ({
    median: quantile(each, 0.5),
    spread: quantile(each, 0.75) - quantile(each, 0.25),
  }));
  return peers.map((peer, i) => ({
    name: benchmark.name,
    oursMs: ours.median,
    peer: contenders[i + 1].name,
    peerMs: peer.median,
    oursSpreadMs: ours.spread,
    peerSpreadMs: peer.spread,
    ratio: peer.median / ours.median,
  }));
}
