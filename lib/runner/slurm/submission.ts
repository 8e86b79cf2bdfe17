/** The folder in which a submission's tasks find their jobs, and leave their logs and their last word. */
import fs from "node:fs";
import path from "node:path";
import { readBytes, writeAtomically } from "../../base/files.js";
import type { JobAddress } from "../child.js";

export interface Order {
  /** Job `i` is task `i % arraySize` of array `floor(i / arraySize)` in each stage. */
  arraySize: number;
  jobs: JobAddress[];
}

/** A job that has ended for good. Its rows are in the cache. */
export interface Ending {
  failure?: string;
  warnings: string[];
}

export class Submission {
  constructor(readonly folder: string) {}

  /** The one with the highest number in `parent`, or with `step` 1 the next. */
  static latest(parent: string, step = 0): Submission {
    const numbers = fs.existsSync(parent) ? fs.readdirSync(parent).map(Number).filter(Number.isInteger) : [];
    return new Submission(path.join(parent, String(Math.max(0, ...numbers) + step)));
  }

  get order(): Order {
    return this.read("order.json")!;
  }

  set order(order: Order) {
    this.write("order.json", order);
  }

  /** Slurm's ids, [stage][array]. Empty until all are submitted. */
  get arrays(): string[][] {
    return this.read("arrays.json") ?? [];
  }

  set arrays(ids: string[][]) {
    this.write("arrays.json", ids);
  }

  endingOf(job: number): Ending | undefined {
    return this.read(`ended-${job}.json`);
  }

  end(job: number, ending: Ending): void {
    this.write(`ended-${job}.json`, ending);
  }

  countEnded(): number {
    return fs.readdirSync(this.folder).filter((name) => name.startsWith("ended-")).length;
  }

  /** A job has one log for all its stages and attempts. */
  static logName(array: number, task: number | "%a"): string {
    return `job-${array}-${task}.log`;
  }

  private read<T>(name: string): T | undefined {
    const file = path.join(this.folder, name);
    return fs.existsSync(file) ? JSON.parse(readBytes(file).toString()) : undefined;
  }

  private write(name: string, value: unknown): void {
    writeAtomically(path.join(this.folder, name), JSON.stringify(value));
  }
}
