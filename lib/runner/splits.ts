import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { findOverlap } from "../datasets/splits.js";
import type { DataUse } from "./experiment.js";

const SIDES = ["train", "validation", "test"] as const;

/** A {@link DataUse} as plain data. */
export interface DataRecord {
  name: string;
  origin: string;
  simulated: boolean;
  digest: string;
  train: string[];
  validation: string[];
  test: string[];
}

/** Digesting reads the recordings, and many jobs name the same dataset. */
const digests = new WeakMap<DataUse["dataset"], string>();

export async function recordData(uses: readonly DataUse[]): Promise<DataRecord[]> {
  const records: DataRecord[] = [];
  for (const { dataset, train = [], validation = [], test = [] } of uses) {
    const digest = digests.get(dataset) ?? (await dataset.digest());
    digests.set(dataset, digest);
    const { name, origin, simulated } = dataset;
    records.push({
      name,
      origin,
      simulated,
      digest,
      train: [...train],
      validation: [...validation],
      test: [...test],
    });
  }
  return records;
}

/** Refuses a subject who is on two sides of a dataset's split, also where the dataset is listed twice. */
export function checkSplits(workName: string, data: readonly DataRecord[]): void {
  for (const uses of groupBy(data, ({ digest }) => digest).values()) {
    const overlap = findOverlap(
      Object.fromEntries(SIDES.map((side) => [side, uses.flatMap((use) => use[side])])),
    );
    if (overlap) {
      throw new InputError(
        `In "${workName}", subject ${overlap.subject} of ${uses[0].name} is in both ${overlap.sides}. Put each subject on one side.`,
      );
    }
  }
}

/** Shared work may use only datasets that are in the job's digest, and may not learn from the job's test subjects. */
export function checkSharedData(
  jobName: string,
  job: readonly DataRecord[],
  shared: readonly DataRecord[],
): void {
  const unlisted = shared.find((use) => !job.some(({ digest }) => digest === use.digest));
  if (unlisted) {
    throw new InputError(
      `"${jobName}" shares work on ${unlisted.name}. List that dataset in the job's data too.`,
    );
  }
  checkSplits(jobName, [...shared, ...job.map((use) => ({ ...use, train: [], validation: [] }))]);
}

/** For instance `eegmat (digest 3f2a09c1): train 01, 02; test 03`. */
export function describeSplit(use: DataRecord): string {
  const sides = SIDES.filter((side) => use[side].length > 0).map((side) => `${side} ${use[side].join(", ")}`);
  return `${use.name} (digest ${use.digest.slice(0, 8)}): ${sides.join("; ") || "not split"}`;
}
