import { warn } from "../base/warnings.js";
import { writeReport } from "../runner/report/page.js";
import { DEFAULT_OUT_FOLDER, PUBLISHED_FOLDER, savedIds } from "../runner/results.js";
import { print } from "./print.js";

export function report({ out, from, published }: { out?: string; from?: string; published?: boolean }): void {
  const nothingRun = !published && (out ?? from) === undefined && savedIds(DEFAULT_OUT_FOLDER).length === 0;
  if (nothingRun)
    warn(`There are no results in ${DEFAULT_OUT_FOLDER}, so this report shows the published ones.`);
  print(writeReport(out, { from: published || nothingRun ? PUBLISHED_FOLDER : from }));
}
