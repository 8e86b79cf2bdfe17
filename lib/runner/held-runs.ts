/** A child process may have to import the very script that started the run. It must not start the run again. */
import type { Experiment } from "./experiment.js";

let shouldHold: (experiment: Experiment) => boolean = () => false;

export function holdRuns(decide: typeof shouldHold): void {
  shouldHold = decide;
}

/** Never returns where runs are held, so that the rest of the script stays undone too. */
export async function waitIfHeld(experiment: Experiment): Promise<void> {
  if (shouldHold(experiment)) await new Promise(() => {});
}
