import { listDatasets } from "../datasets/catalogue.js";
import { listTasks } from "../datasets/tasks.js";
import { listModels } from "../models/registry.js";
import { listTokenizers } from "../tokenizers/registry.js";
import { listShippedModels } from "../tokenizers/shipped.js";
import { knownExperiments } from "./experiments.js";
import { columns, print, printJson } from "./print.js";

export async function list(
  experimentsUrl: string,
  { json, plugin }: { json?: boolean; plugin?: string[] },
): Promise<void> {
  const known = await knownExperiments(experimentsUrl, plugin);
  const tokenizers = listTokenizers();
  const models = listShippedModels();
  const classifiers = listModels();
  const datasets = listDatasets();
  const tasks = listTasks();
  const experiments = [...known.keys()].map(({ id, title, covers, headline }) => ({
    id,
    title,
    covers,
    headline,
  }));
  if (json) return printJson({ tokenizers, models, classifiers, datasets, tasks, experiments });
  print(
    "Tokenizers",
    ...columns(tokenizers.map(({ name, summary }) => [name, summary])),
    "",
    "Shipped models",
    ...columns(models.map(({ name, summary }) => [name, summary])),
    "",
    "Classifiers",
    ...columns(classifiers.map(({ name, summary }) => [name, summary])),
    "",
    "Datasets",
    ...columns(datasets.map(({ name, description }) => [name, description])),
    "",
    "Tasks",
    ...columns(tasks.map(({ name, description }) => [name, description])),
    "",
    "Experiments",
    ...columns(experiments.map(({ id, title, covers }) => [id, `${title} (${covers.join(", ")})`])),
  );
}
