/** From the text of a setting to what it names. Wherever a name is expected, the path of a module that defines one will do. */
import { choose, UsageError } from "../base/errors.js";
import { openDataset } from "../datasets/catalogue.js";
import type { Dataset } from "../datasets/dataset.js";
import { listTasks, openTask, type Task, type TaskOptions } from "../datasets/tasks.js";
import { isModulePath, namesDefinedBy } from "../runner/plugins.js";
import { TEN_TWENTY } from "../signal/electrodes.js";

/** A setting's comma-separated names. */
export function namesIn(list: string): string[] {
  return list
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);
}

/** For a setting that is `10-20`, `all`, or comma-separated names. */
export function electrodesIn(setting: string): readonly string[] | undefined {
  if (setting.includes(",")) return namesIn(setting);
  return choose("set of electrodes", setting, { "10-20": TEN_TWENTY, all: undefined });
}

/** The names in a list of tokenizers, with each module loaded and replaced by those that it defines. */
export async function tokenizersIn(list: string): Promise<string[]> {
  const names: string[] = [];
  for (const name of namesIn(list)) names.push(...(await namesDefinedBy(name, "tokenizer")));
  return names;
}

/** As `openDataset`, and also for a module that defines one dataset. */
export async function openCorpus(name: string, options: { dataFolder?: string } = {}): Promise<Dataset> {
  const names = await namesDefinedBy(name, "dataset");
  if (names.length > 1)
    throw new UsageError(
      `${name} defines ${names.join(" and ")}. Give it as --plugin, and name one of them.`,
    );
  return openDataset(names[0], options);
}

/** The name of a task itself, or those of all the tasks of the datasets that a module defines. */
export async function taskNames(name: string): Promise<string[]> {
  if (!isModulePath(name)) return [name];
  const datasets = await namesDefinedBy(name, "dataset");
  const tasks = listTasks().filter(({ dataset }) => datasets.includes(dataset));
  if (tasks.length === 0)
    throw new UsageError(`${name} defines no task. Give its dataset the field "tasks".`);
  return tasks.map((task) => task.name);
}

/** Opens each of a list of tasks, BIDS folders, manifests and modules. */
export async function openTasks(list: string, options: TaskOptions = {}): Promise<Task[]> {
  const tasks: Task[] = [];
  for (const given of namesIn(list))
    for (const name of await taskNames(given)) tasks.push(await openTask(name, options));
  return tasks;
}
