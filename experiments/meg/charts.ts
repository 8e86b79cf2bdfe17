import { type Chart, dotChart, groupBy, mean } from "neurotok";
import type { Measured } from "./comparisons.js";

/** Each generator's mean for each subject, or whatever else `marks` says that the rows are paired by. Panels are by their names. */
export function generatorChart(
  panels: Record<string, Measured[]>,
  options: { title: string; origin: string; axis: string; marks?: string; chance?: number },
): Chart {
  const points = Object.entries(panels).flatMap(([panel, rows]) =>
    [...groupBy(rows, ({ generator, subject }) => `${generator} ${subject}`).values()].map((own) => ({
      panel,
      generator: own[0].generator,
      value: mean(own.map(({ value }) => value)),
    })),
  );
  return dotChart(points, {
    ...options,
    x: { field: "panel", title: "" },
    y: { field: "value", title: options.axis },
    series: "generator",
    width: 160 + 150 * Object.keys(panels).length,
  });
}
