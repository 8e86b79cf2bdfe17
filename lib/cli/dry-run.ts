import { sum } from "../base/arrays.js";
import { counted } from "../io/wording.js";
import { type Estimate, estimateRuns } from "../runner/estimate.js";
import type { Plan } from "../runner/request.js";
import { columns, print, printJson, roughDuration } from "./print.js";

const gigabytes = (bytes: number): string => `${(bytes / 1e9).toFixed(1)} GB`;

function describe({ id, jobs, seconds, threads, memoryBytes, cutShort }: Estimate): string[] {
  const cached = jobs.filter((job) => job.cached);
  const measured = jobs.filter((job) => job.seconds !== undefined);
  const time = `${cutShort.length > 0 ? "More than" : "About"} ${roughDuration(seconds)} on ${counted(threads, "thread")}`;
  return [
    `${id}: ${counted(jobs.length, "job")}, ${cached.length} in the cache`,
    ...columns(
      jobs.map((job) => [
        job.name,
        job.cached
          ? "cached"
          : job.seconds === undefined
            ? ""
            : `${roughDuration(job.seconds)}, with its models`,
      ]),
    ),
    ...(measured.length > 0
      ? [`${time}, and ${gigabytes(memoryBytes)} for a job, judged by ${measured.length} of them.`]
      : []),
    ...cutShort.map((why) => `The dry run of ${why}`),
    "",
  ];
}

/** `run --dry-run` */
export async function dryRun(plans: Plan[], json = false): Promise<void> {
  const experiments: Estimate[] = [];
  for await (const estimate of estimateRuns(plans)) {
    experiments.push(estimate);
    if (!json) print(...describe(estimate));
  }
  const seconds = sum(experiments.map((each) => each.seconds / each.lanes));
  const memoryBytes = Math.max(...experiments.map((each) => each.memoryBytes * each.lanes));
  if (json) return printJson({ seconds, memoryBytes, experiments });
  const bound = experiments.some(({ cutShort }) => cutShort.length > 0) ? "more than" : "about";
  const lanes = Math.max(...experiments.map((each) => each.lanes));
  print(
    `Estimate for this machine, with ${counted(lanes, "job")} at once: ${bound} ${roughDuration(seconds)}, and ${gigabytes(memoryBytes)} of memory. No results were written.`,
  );
}
