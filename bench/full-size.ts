/** What each paper's main trainings would take here: the steps that `--dry-run` measures, on a corpus of the paper's size. */
import { measureSteps } from "../lib/engine/dry-run.js";
import type { Schedule } from "../lib/training/schedule.js";
import { capture, TRAININGS } from "./trainings.js";

/** The windows and their seconds in TUEV, IIIC, CHB-MIT and TUAB, as TFM-Tokenizer's paper lists them. */
const TFM_HOURS = (16 * (112_491 * 5 + (135_096 + 326_993 + 409_455) * 10)) / 3600;
/** NeuroRVQ's paper gives the size of only one of its thirteen datasets. */
const NEURORVQ_HOURS = 235 * 29;
const camCanHours = (subjects: number): number => (subjects * 52 * 8.5) / 60;

/** Channel-hours, from the papers. */
const CORPORA: Record<string, number> = {
  "neurorvq-tokenizer": NEURORVQ_HOURS,
  "neurorvq-foundation": NEURORVQ_HOURS,
  "tfm-tokenizer": TFM_HOURS,
  "tfm-classifier": TFM_HOURS,
  "bandvq-tokenizer": 357_000,
  "bandvq-encoder": 357_000,
  "meg-gpt": camCanHours(612),
  "gru-tokenizer": camCanHours(50),
};

/** Enough that rounding up to whole steps hardly shows. */
const MANY_EPOCHS = 1e5;

export interface FullSize {
  name: string;
  channelHours: number;
  epochs: number;
  steps: number;
  seconds: number;
}

export async function estimateFullSize(isWanted: (name: string) => boolean): Promise<FullSize[]> {
  const rows: FullSize[] = [];
  for (const [name, channelHours] of Object.entries(CORPORA).filter(([each]) => isWanted(each))) {
    const { task, options, channelSeconds } = await capture(TRAININGS[name], "paper");
    const { epochs } = options as typeof options & Schedule;
    const long = await capture(TRAININGS[name], "paper", { epochs: MANY_EPOCHS });
    const steps = Math.round(
      (long.options.steps * (epochs / MANY_EPOCHS) * 3600 * channelHours) / channelSeconds,
    );
    rows.push({
      name,
      channelHours,
      epochs,
      steps,
      seconds: steps * options.accumulate * (await measureSteps(task, options)).batchSeconds,
    });
  }
  return rows;
}
