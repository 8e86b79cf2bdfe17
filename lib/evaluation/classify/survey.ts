/** One pass over a task, before any training: which channels all its recordings have, and whose windows are of which class. */
import { setImmediate } from "node:timers/promises";
import { groupBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { readBytes, writeAtomically } from "../../base/files.js";
import { slowProgressBar } from "../../base/progress.js";
import { onWarning } from "../../base/warnings.js";
import type { Task } from "../../datasets/tasks.js";
import { counted } from "../../io/wording.js";
import type { JobTools } from "../../runner/experiment.js";
import { matchElectrodes } from "../../signal/electrodes.js";
import { removeHum } from "../../signal/hum.js";
import { pickChannels } from "../../signal/montage.js";
import { appliedPreprocessing, type Preprocessing } from "../../signal/preprocess.js";
import { preprocessingDoubts } from "../../signal/preprocessing-report.js";
import { BRAIN_KINDS, type LeftOutChannel, type Recording } from "../../signal/recording.js";

export interface SignalChoice {
  /** Empty for all that every recording has. */
  channels: readonly string[];
  notchHz: readonly number[];
}

export interface Survey {
  channels: string[];
  leftOut: LeftOutChannel[];
  /** For each group that has any windows, how many it has of each class. */
  windows: Record<string, number[]>;
  /** Of the readers, and of what preprocessing does to the signal. */
  warnings: string[];
}

interface Sighting {
  origin: string;
  names: string[];
  leftOut: LeftOutChannel[];
  doubt: string;
}

const MAX_DOUBTS = 3;

const lacks = ({ names }: Sighting, name: string): boolean =>
  matchElectrodes(names, [name]).missing.length > 0;

function channelsOf(seen: Sighting[], wanted: readonly string[]): Pick<Survey, "channels" | "leftOut"> {
  const candidates: string[] = [];
  for (const { names } of seen) candidates.push(...matchElectrodes(candidates, names).missing);
  const channels =
    wanted.length > 0 ? [...wanted] : candidates.filter((name) => !seen.some((each) => lacks(each, name)));
  function reasonFor(name: string): string {
    const without = seen.filter((each) => lacks(each, name));
    if (wanted.length > 0 || without.length === 0) return "not among --channels";
    const why =
      without.flatMap(({ leftOut }) => leftOut).find((each) => each.name === name)?.reason ?? "absent";
    return `${why} in ${without.length} of ${counted(seen.length, "recording")}`;
  }
  const unused = matchElectrodes(candidates, channels).unmatched.map((name) => ({
    name,
    reason: reasonFor(name),
  }));
  const never = seen.flatMap(({ leftOut }) => leftOut).filter(({ name }) => !candidates.includes(name));
  return { channels, leftOut: [...unused, ...new Map(never.map((each) => [each.name, each])).values()] };
}

function doubtsOf(seen: Sighting[]): string[] {
  const doubted = [...groupBy(seen, ({ doubt }) => doubt)].filter(([doubt]) => doubt !== "");
  const more = doubted.slice(MAX_DOUBTS).flatMap(([, own]) => own).length;
  return [
    ...doubted
      .slice(0, MAX_DOUBTS)
      .map(
        ([doubt, [{ origin }, ...rest]]) =>
          `${origin}${rest.length > 0 ? ` and ${rest.length} more` : ""}: ${doubt}`,
      ),
    ...(more > 0 ? [`${counted(more, "more recording")} with hum, or little left after preprocessing.`] : []),
  ];
}

/** Lets Ctrl-C be heard between two items. */
async function* interruptible<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
  for await (const item of items) yield await setImmediate(item);
}

async function survey(task: Task, choice: SignalChoice, preprocessing: Preprocessing): Promise<Survey> {
  const seen: Sighting[] = [];
  const applied = appliedPreprocessing(preprocessing, { notchHz: [...choice.notchHz] });
  const bar = slowProgressBar("reading recordings", task.dataset.entries.length);
  function look(recording: Recording): Recording {
    const { origin = "A recording", channels, leftOut = [] } = recording;
    const used = choice.channels.length > 0 ? pickChannels(recording, choice.channels) : recording;
    const doubt = preprocessingDoubts(used, applied).join(" ");
    bar.update(seen.push({ origin, names: channels.map(({ name }) => name), leftOut, doubt }));
    return used;
  }

  const windows = new Map<string, number[]>();
  const warnings: string[] = [];
  const before = onWarning((warning) => warnings.push(warning));
  try {
    for await (const { group, label } of interruptible(task.windows({ preprocess: look }))) {
      if (!windows.has(group))
        windows.set(
          group,
          task.classes.map(() => 0),
        );
      windows.get(group)![task.classes.indexOf(label)]++;
    }
  } finally {
    onWarning(before);
    bar.finish();
  }
  const { channels, leftOut } = channelsOf(seen, choice.channels);
  if (channels.length === 0)
    throw new InputError(
      `No channel is in all the recordings of ${task.name}. Give recordings of one montage.`,
    );
  return {
    channels,
    leftOut,
    windows: Object.fromEntries(windows),
    warnings: [...warnings, ...doubtsOf(seen)],
  };
}

/** `code` is the module that opened the task, since the readers decide what is found. */
export async function sharedSurvey(
  tools: JobTools,
  code: string,
  task: Task,
  choice: SignalChoice,
  preprocessing: Preprocessing,
): Promise<Survey> {
  const { name, classes, windowSeconds, dataset } = task;
  const work = {
    name: `survey of ${name}`,
    code,
    data: [{ dataset }],
    settings: { choice, preprocessing, classes, windowSeconds },
  };
  const file = await tools.shared(work, async (draft) =>
    writeAtomically(draft, JSON.stringify(await survey(task, choice, preprocessing))),
  );
  return JSON.parse(readBytes(file).toString());
}

/** The task with only these channels, and without hum. Models take brain channels, so a task's ECG or EMG passes for those. */
export function withSignalChoice(task: Task, { channels, notchHz }: SignalChoice): Task {
  function choose(recording: Recording): Recording {
    const picked = pickChannels(recording, channels);
    const clean = notchHz.length > 0 ? removeHum(picked, notchHz) : picked;
    return {
      ...clean,
      channels: clean.channels.map((channel) =>
        BRAIN_KINDS.includes(channel.kind) ? channel : { ...channel, kind: "eeg" },
      ),
    };
  }
  return {
    ...task,
    windows: (options = {}) =>
      interruptible(
        task.windows({
          ...options,
          preprocess: (recording) => options.preprocess?.(choose(recording)) ?? choose(recording),
        }),
      ),
  };
}
