/** One interface to labelled windows, whatever the data. */
import { choose, InputError, UsageError } from "../base/errors.js";
import { tidyLabel } from "../base/labels.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { checkPositive } from "../signal/checks.js";
import type { RecordingContext } from "../signal/context.js";
import { pickKinds } from "../signal/montage.js";
import { BRAIN_KINDS, type ChannelKind, type Recording } from "../signal/recording.js";
import { classesOf, fixedSplitOf } from "./assemble.js";
import { isOwnData, openDataset } from "./catalogue.js";
import type { Dataset, DatasetEntry, GroupKind } from "./dataset.js";
import type { TaskDefinition } from "./definition.js";
import { registeredDatasets, registeredTasks } from "./registry.js";
import { DEFINITIONS } from "./sets/all.js";
import { distinctSorted, type SubjectSplit } from "./splits.js";
import { entryTrials, type TrialFinder } from "./trials.js";
import { among, cutWindows, type LabelledWindow, type LabelledWindowOptions } from "./windows.js";

/** What can be said of a task without having its data. */
export interface TaskInfo {
  name: string;
  description: string;
  /** The name of its dataset. */
  dataset: string;
  /** The order of labels and of probabilities. Of two classes the positive one is second; more are sorted, but for TUEV's. */
  classes: string[];
  /** Present with two classes: the one that AUROC, AUC-PR, the focal loss and a single logit refer to. */
  positiveClass?: string;
  windowSeconds: number;
}

export interface TaskOptions {
  /** As for `openDataset`. */
  dataFolder?: string;
  /** In place of the task's own length. */
  windowSeconds?: number;
  /** Only these classes, such as two of the many event types of a BIDS folder. */
  classes?: readonly string[];
  /** For a manifest, the column to take labels from. For BIDS, one of `events.tsv` or `participants.tsv`, or `task`. */
  labelColumn?: string;
  /** Of two classes, the one to detect, in place of the task's own. */
  positiveClass?: string;
  /** What holds for all of its windows alike, over what the task itself says. */
  context?: RecordingContext;
}

export type TaskWindowOptions = Omit<LabelledWindowOptions, "windowSeconds" | "subjects" | "entryLabels">;

export interface Task extends Omit<TaskInfo, "dataset"> {
  dataset: Dataset;
  /** What holds for all of its windows alike. */
  context: RecordingContext;
  /** What must be kept apart in a split. Sorted. */
  groups: string[];
  groupKind: GroupKind;
  /** Present if keeping the groups apart does not give a fair test on new people. It says why: show it with any score. */
  leakage?: string;
  /** Every doubt to show beside a score: `leakage`, and what else than the labels the score may reflect. */
  caveat?: string;
  /** For steady-state evoked responses, the rate of the stimulus of each class that has one. */
  flickerHz?: Record<string, number>;
  /** The groups on each side, where the dataset or its paper fixes them. */
  fixedSplit?: SubjectSplit;
  /**
   * The windows of all groups or of some, one recording in memory at a time. They hold the brain channels or,
   * where there are none, ECG, EMG and EOG. Dropped windows are counted in one warning.
   */
  windows(options?: TaskWindowOptions): AsyncGenerator<LabelledWindow>;
}

const BODY_KINDS: readonly ChannelKind[] = ["ecg", "emg", "eog"];
/** Where no positive class is named, one with such a name is not it. */
const NEGATIVE = /^(?:normal|controls?|healthy|negative|background|standard|non[-_ ].+)$/i;

/** The `classes` of a registered task may be left to its data. */
type NamedTask = Omit<TaskDefinition, "classes"> & { dataset: string; classes?: readonly string[] };

function namedTasks(): Record<string, NamedTask> {
  const datasets = [
    ...DEFINITIONS,
    ...registeredDatasets().map((own) => ({ ...own, tasks: registeredTasks(own) })),
  ];
  return Object.fromEntries(
    datasets.flatMap(({ name: dataset, tasks }) =>
      Object.entries(tasks).map(([name, task]) => [name, { ...task, dataset }]),
    ),
  );
}

function inLabelOrder(
  classes: readonly string[],
  { positiveClass, ordered }: Pick<TaskDefinition, "positiveClass" | "ordered">,
): Pick<TaskInfo, "classes" | "positiveClass"> {
  const order = ordered ? [...classes] : distinctSorted(classes);
  if (order.length !== 2) return { classes: order };
  const isNegative = order.map((label) => !ordered && NEGATIVE.test(label));
  if (
    positiveClass && order.includes(positiveClass)
      ? order[0] === positiveClass
      : isNegative[1] && !isNegative[0]
  )
    order.reverse();
  return { classes: order, positiveClass: order[1] };
}

/** The tasks that {@link openTask} knows by name. A registered one that leaves its classes to its data lists none. */
export function listTasks(): TaskInfo[] {
  return Object.entries(namedTasks()).map(([name, task]) => {
    const { description, dataset, classes = [], windowSeconds } = task;
    return { name, description, dataset, ...inLabelOrder(classes, task), windowSeconds };
  });
}

function signalChannels(recording: Recording): Recording {
  const hasBrain = recording.channels.some(({ kind }) => BRAIN_KINDS.includes(kind));
  const kinds = hasBrain ? BRAIN_KINDS : [...BRAIN_KINDS, ...BODY_KINDS];
  const others = recording.channels
    .filter(({ kind }) => !kinds.includes(kind))
    .map(({ name, kind }) => ({ name, reason: `of kind ${kind}` }));
  const picked = pickKinds(recording, kinds);
  return others.length > 0 ? { ...picked, leftOut: [...(recording.leftOut ?? []), ...others] } : picked;
}

function taskEntries(
  name: string,
  dataset: Dataset,
  { entryLabels, excludedSubjects, trials }: TaskDefinition,
  classes: string[],
): DatasetEntry[] {
  const entries = dataset.entries
    .filter(({ subject }) => !excludedSubjects?.includes(subject))
    .filter(({ label }) => entryLabels?.includes(label) ?? true)
    // A task that finds its own trials may name them as it likes.
    .filter(
      ({ label, cues }) =>
        trials || (cues.length > 0 ? cues : [label]).some((text) => classes.includes(text)),
    );
  if (entries.length > 0) return entries;
  throw new InputError(
    `${dataset.origin} has none of the recordings that ${name} needs (${(entryLabels ?? classes).join(", ")}). Add them to its folder.`,
  );
}

function checkPositiveClass(name: string, classes: readonly string[], positiveClass: string): void {
  among(name, "class", classes, [positiveClass]);
  if (classes.length !== 2)
    throw new InputError(
      `${name} has ${classes.length} classes, and only one of two can be the positive class. Choose two classes, or name no positive one.`,
    );
}

function makeTask(name: string, dataset: Dataset, definition: TaskDefinition, options: TaskOptions): Task {
  const { windowSeconds = definition.windowSeconds } = options;
  const typed = (label: string): string => (definition.classes.includes(label) ? label : tidyLabel(label));
  const isClass = among(name, "class", definition.classes, options.classes?.map(typed));
  const named = options.positiveClass === undefined ? undefined : typed(options.positiveClass);
  const chosen = definition.classes.filter(isClass);
  if (named !== undefined) checkPositiveClass(name, chosen, named);
  const { classes, positiveClass } = inLabelOrder(chosen, {
    ordered: definition.ordered,
    positiveClass: named ?? definition.positiveClass,
  });
  const entries = taskEntries(name, dataset, definition, classes);
  const groups = distinctSorted(entries.map(({ group }) => group));
  const findTrials: TrialFinder = (...given) =>
    (definition.trials ?? entryTrials)(...given).filter(({ label }) => isClass(label));
  return {
    name,
    description: definition.description,
    dataset,
    context: { ...definition.context, ...options.context },
    classes,
    positiveClass,
    flickerHz:
      definition.flickerHz &&
      Object.fromEntries(Object.entries(definition.flickerHz).filter(([label]) => isClass(label))),
    windowSeconds,
    groups,
    groupKind: dataset.groupKind,
    leakage: dataset.leakage,
    caveat: dataset.caveat,
    fixedSplit: fixedSplitOf(entries),
    async *windows(given = {}) {
      const { groups: wanted, preprocess = (recording: Recording): Recording => recording } =
        withCurrentNames(given, RENAMED.windowOptions);
      const isWanted = among(name, dataset.groupKind, groups, wanted);
      yield* cutWindows(
        dataset.origin,
        entries.filter(({ group }) => isWanted(group)),
        findTrials,
        {
          windowSeconds,
          preprocess: (recording) => preprocess(signalChannels(recording)),
        },
      );
    },
  };
}

/** Opens one of {@link listTasks}, or the path of a BIDS folder or a manifest. No recording is read yet. */
export async function openTask(name: string, options: TaskOptions = {}): Promise<Task> {
  if (options.windowSeconds !== undefined) checkPositive("windowSeconds", options.windowSeconds);
  if (options.classes?.length === 0)
    throw new UsageError("classes is empty. Name some, or leave the option out.");
  const tasks = namedTasks();
  if (!Object.hasOwn(tasks, name) && isOwnData(name)) {
    const { dataset, task } = await (await import("./own/open.js")).openOwnData(name, options.labelColumn);
    return makeTask(dataset.name, dataset, task, options);
  }
  const definition = choose("task", name, tasks);
  if (options.labelColumn !== undefined)
    throw new UsageError(
      `The task ${name} has its own labels. labelColumn is for a BIDS folder or a manifest.`,
    );
  const dataset = await openDataset(definition.dataset, options);
  const { entryLabels } = definition;
  const classes =
    definition.classes ??
    classesOf(dataset.entries.filter(({ label }) => entryLabels?.includes(label) ?? true));
  among(name, "class", classes, definition.positiveClass === undefined ? [] : [definition.positiveClass]);
  return makeTask(name, dataset, { ...definition, classes }, options);
}
