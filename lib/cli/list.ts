import { listDatasets } from "../datasets/catalogue.js";
import { listTokenizers } from "../tokenizers/registry.js";
import { listShippedModels } from "../tokenizers/shipped.js";
import { loadExperiments } from "./experiments.js";
import { columns, print, printJson } from "./print.js";

export async function list(experimentsUrl: string, { json }: { json?: boolean }): Promise<void> {
  const [tokenizers, models, datasets] = [listTokenizers(), listShippedModels(), listDatasets()];
  const experiments = (await loadExperiments(experimentsUrl)).map(({ id, title, covers, headline }) => ({
    id,
    title,
    covers,
    headline,
  }));
  if (json) return printJson({ tokenizers, models, datasets, experiments });
  print(
    "Tokenizers",
    ...columns(tokenizers.map(({ name, summary }) => [name, summary])),
    "",
    "Shipped models",
    ...columns(models.map(({ name, summary }) => [name, summary])),
    "",
    "Datasets",
    ...columns(datasets.map(({ name, description }) => [name, description])),
    "",
    "Experiments",
    ...columns(experiments.map(({ id, title, covers }) => [id, `${title} (${covers.join(", ")})`])),
  );
}
