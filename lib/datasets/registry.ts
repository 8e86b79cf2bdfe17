/** Datasets of a user's own, under a name. */
import { UsageError } from "../base/errors.js";
import { noteExtension } from "../base/extensions.js";
import type { ReadOptions } from "../io/stored.js";
import type { Channel, Recording } from "../signal/recording.js";
import type { EntryInfo } from "./dataset.js";
import { type DatasetFacts, type TaskDefinition, USUAL_WINDOW_SECONDS } from "./definition.js";
import { checkDefinition } from "./own/checks.js";
import { DEFINITIONS, POOLED } from "./sets/all.js";

/** A `Recording`, or as little as its channels. They are EEG unless they say otherwise, and in any unit that files may have. */
export interface OwnRecording extends Partial<Omit<Recording, "channels">> {
  channels: (Pick<Channel, "name" | "unit" | "rateHz"> & {
    kind?: Channel["kind"];
    data: ArrayLike<number>;
  })[];
}

/** One recording: a `file` with what it leaves unsaid, or a function that makes it. */
export interface OwnEntry extends Partial<EntryInfo>, ReadOptions {
  subject: string;
  file?: string;
  load?(): OwnRecording | Promise<OwnRecording>;
}

/** By default, windows of 4 s under the entries' own labels and cues. */
export type OwnTask = Partial<TaskDefinition>;

export interface OwnDataset extends Partial<Omit<DatasetFacts, "agreement" | "alwaysSimulated">> {
  name: string;
  /** A function is called whenever the dataset is opened, with `--data` or `NEUROTOK_DATA`. */
  entries:
    | readonly OwnEntry[]
    | ((place: { dataFolder?: string }) => readonly OwnEntry[] | Promise<readonly OwnEntry[]>);
  /** By name. By default there is one, named as the dataset is. */
  tasks?: Readonly<Record<string, OwnTask>>;
  /** Figures and tables then say so. */
  simulated?: boolean;
}

const REGISTERED = new Map<string, OwnDataset>();

export function registeredDatasets(): OwnDataset[] {
  return [...REGISTERED.values()];
}

export function registeredFacts(own: OwnDataset): DatasetFacts {
  const {
    name,
    description = "Your own recordings",
    credit = "Not stated",
    licence = "Not stated",
    url = "",
  } = own;
  return { name, description, credit, licence, url, caveat: own.caveat };
}

export function registeredTasks(
  own: OwnDataset,
): Record<string, OwnTask & Pick<TaskDefinition, "description" | "windowSeconds">> {
  return Object.fromEntries(
    Object.entries<OwnTask>(own.tasks ?? { [own.name]: {} }).map(([name, task]) => {
      const { description = registeredFacts(own).description, windowSeconds = USUAL_WINDOW_SECONDS } = task;
      return [name, { ...task, description, windowSeconds }];
    }),
  );
}

function checkNamesAreFree(own: OwnDataset): void {
  if ([POOLED, ...DEFINITIONS].some(({ name }) => name === own.name))
    throw new UsageError(`There is a dataset called ${own.name} already. Choose another name.`);
  const others = registeredDatasets().filter(({ name }) => name !== own.name);
  const tables = [...DEFINITIONS.map(({ tasks }) => tasks), ...others.map(registeredTasks)];
  const taken = Object.keys(registeredTasks(own)).find((name) =>
    tables.some((tasks) => Object.hasOwn(tasks, name)),
  );
  if (taken)
    throw new UsageError(`There is a task called ${taken} already. Give yours another name in "tasks".`);
}

/**
 * Makes data of your own and its tasks known wherever a dataset or task is named: to `openDataset`, `openTask` and
 * the experiments. Registering a name again replaces it. No recording is read yet.
 */
export function registerDataset(definition: OwnDataset): void {
  checkDefinition(definition);
  checkNamesAreFree(definition);
  REGISTERED.set(definition.name, definition);
  noteExtension("dataset", definition, registerDataset);
}
