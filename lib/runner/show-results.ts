import { show } from "../notebook/show.js";
import type { Experiment } from "./experiment.js";
import { markedFigures } from "./present.js";
import { readResults } from "./results.js";

/** In a notebook, shows the tables, figures and verdicts that a run saved in `outFolder`, and says that they were not computed now. */
export async function showResults(experiment: Experiment, outFolder: string): Promise<void> {
  const { rows, run } = readResults(outFolder, experiment.id);
  console.log(`Saved results, not computed here. They were made by: ${run.command}`);
  for (const table of run.tables) await show(table);
  for (const { chart, caption } of markedFigures(experiment, rows, run.origin, run.jobs)) {
    await show(chart);
    console.log(caption);
  }
  if (run.verdicts.length === 0) return;
  await show({
    title: "Claims",
    columns: ["claim", "the paper's number", "ours", "verdict"],
    rows: run.verdicts.map(({ statement, paperValue, ourValue, verdict }) => [
      statement,
      paperValue,
      ourValue,
      verdict,
    ]),
  });
}
