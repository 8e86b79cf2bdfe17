/** A task's trials as MEG-GPT takes them. Whole runs are tokenized first, and cut afterwards. */
import { InputError } from "../../base/errors.js";
import type { Task } from "../../datasets/tasks.js";
import { pickChannels } from "../../signal/montage.js";
import { samplesIn, segmentsOf } from "../../signal/recording.js";
import type { MegGpt } from "./model.js";
import { tokenizePreprocessed, type Tokenized } from "./sequences.js";

export interface Run {
  /** Its entry in the dataset. */
  id: string;
  subject: string;
  tokenized: Tokenized;
  /** Each is `context` + 1 samples from `start`. `label` is an index into the classes. */
  epochs: { start: number; label: number }[];
}

export interface TaskRuns {
  classes: string[];
  runs: Run[];
}

/** Each run that has a trial, in the dataset's order. An epoch begins where the task's window does, and never crosses a gap. */
export async function tokenizeTask(model: MegGpt, task: Task): Promise<TaskRuns> {
  const { channels, context, rateHz } = model.settings;
  const names = channels.map(({ name }) => name);
  const trials = new Map<string, { onsetSeconds: number; label: number }[]>();
  for await (const { entry, onsetSeconds, label } of task.windows())
    trials.set(entry, [...(trials.get(entry) ?? []), { onsetSeconds, label: task.classes.indexOf(label) }]);

  const runs: Run[] = [];
  for (const { id, subject, load } of task.dataset.entries.filter((entry) => trials.has(entry.id))) {
    const preprocessed = model.tokenizer.preprocess(pickChannels(await load(), names));
    const segments = segmentsOf(preprocessed.gaps, preprocessed.channels[0]);
    const epochs = trials.get(id)!.flatMap(({ onsetSeconds, label }) => {
      const segment = segments.findLast((each) => each.onsetSeconds <= onsetSeconds + 1e-9) ?? segments[0];
      const start = segment.start + samplesIn(onsetSeconds - segment.onsetSeconds, rateHz);
      return start + context < segment.stop ? [{ start, label }] : [];
    });
    if (epochs.length > 0)
      runs.push({
        id,
        subject,
        epochs,
        tokenized: await tokenizePreprocessed(model.tokenizer, preprocessed),
      });
  }
  if (runs.length === 0)
    throw new InputError(`The task ${task.name} has no trial of ${context + 1} samples. Choose another.`);
  return { classes: [...task.classes], runs };
}

/** [channel, sample], as stored: the paper's baseline does not z-score. */
export function epochSamples({ preprocessed }: Tokenized, start: number, length: number): number[] {
  return preprocessed.channels.flatMap(({ data }) => [...data.subarray(start, start + length)]);
}
