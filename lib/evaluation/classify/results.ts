/** The tables and figures of a classification, from its rows alone. */
import { sum } from "../../base/arrays.js";
import type { Row } from "../../base/rows.js";
import { counted } from "../../io/wording.js";
import { assemble, type Chart, type Spec } from "../../plot/chart.js";
import type { Table } from "../../plot/table.js";
import { INK, MUTED_INK } from "../../plot/theme.js";
import type { ExperimentFigure } from "../../runner/experiment.js";
import { decimals, withInterval } from "../summary.js";
import { type ClassificationRow, classNames, type ModelScores, modelScores } from "./scores.js";

const twoDecimals = decimals(2);
const signed = (value: number): string => twoDecimals(value).replace(/^(?=\d)/, "+");

function scoreTable(rows: ClassificationRow[], models: ModelScores[]): Table {
  const [{ task, classes, splitBy, caveat }] = rows;
  const subjects = counted(new Set(rows.map(({ subject }) => subject)).size, `held-out ${splitBy}`);
  const folds = counted(new Set(rows.map(({ fold }) => fold)).size, "fold");
  return {
    title: `Classification of ${task}`,
    columns: ["model", "balanced accuracy", "over band power", "AUROC", "learned"],
    rows: [
      ...models.map(({ name, balancedAccuracy, overBandPower, auroc, learned }) => [
        name,
        withInterval(balancedAccuracy, twoDecimals),
        overBandPower?.count ? withInterval(overBandPower, signed) : null,
        twoDecimals(auroc),
        learned ? "yes" : "no",
      ]),
      ["chance", twoDecimals(1 / classes), null, "0.50", null],
    ],
    note: `On ${subjects} in ${folds}, with 95% intervals over the ${splitBy}s.${caveat ? ` ${caveat}` : ""}`,
  };
}

export function classificationTables(rows: ClassificationRow[]): Table[] {
  const models = modelScores(rows);
  const classes = [...classNames(rows)];
  const confusions = models.map(({ name, confusion }) => ({
    title: `Confusion matrix of ${name}`,
    columns: ["true class", ...classes.map(([, label]) => `taken for ${label}`)],
    rows: classes.map(([i, label]) => [label, ...classes.map(([j]) => confusion[i][j])]),
    note: "Counts of held-out windows.",
  }));
  return [scoreTable(rows, models), ...confusions];
}

/** Spreads marks evenly over an interval, in any number and without randomness. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
const LINE_PIXELS = 34;

function accuracyChart(rows: ClassificationRow[], models: ModelScores[], origin: string): Chart {
  const [{ task, classes }] = rows;
  const labelOf = ({ name, learned }: ModelScores): string => (learned ? name : `${name} (not learned)`);
  const values = models.flatMap((each): Row[] => {
    const model = labelOf(each);
    const { estimate, interval } = each.balancedAccuracy;
    const [low, high] = interval ?? [estimate, estimate];
    const dots = each.subjects.map(({ value }, i) => ({
      model,
      value,
      offset: ((i * GOLDEN_RATIO + 0.5) % 1) - 0.5,
    }));
    return [...dots, { model, value: estimate, low, high }];
  });
  const y = {
    field: "model",
    type: "nominal",
    title: null,
    sort: models.map(labelOf),
    axis: { ticks: false, labelPadding: 6 },
  };
  const scale = { domain: [0, 1], padding: 8, nice: false };
  const x = (field: string): Spec => ({
    field,
    type: "quantitative",
    title: "Balanced accuracy",
    scale,
    axis: { tickCount: 5 },
  });
  const means = [{ filter: "isValid(datum.low)" }];
  const chance = {
    transform: [{ aggregate: [{ op: "count", as: "rows" }] }],
    encoding: { x: { datum: 1 / classes } },
  };
  const layer = [
    {
      transform: [{ filter: "isValid(datum.offset)" }],
      mark: {
        type: "point",
        filled: true,
        size: 16,
        opacity: 0.45,
        yOffset: { expr: `datum.offset * ${LINE_PIXELS / 2}` },
      },
      encoding: { y, x: x("value") },
    },
    { ...chance, mark: { type: "rule", strokeDash: [4, 3], color: MUTED_INK } },
    { ...chance, mark: { type: "text", text: "chance", y: 0, baseline: "bottom", dy: -2, color: MUTED_INK } },
    {
      transform: means,
      mark: { type: "rule", color: INK, strokeWidth: 2 },
      encoding: { y, x: x("low"), x2: { field: "high" } },
    },
    {
      transform: means,
      mark: { type: "point", filled: true, size: 80, opacity: 1, color: INK },
      encoding: { y, x: x("value") },
    },
  ];
  return assemble({ layer }, values, {
    title: `Classification of ${task}`,
    origin,
    height: LINE_PIXELS * models.length,
  });
}

function confusionChart(rows: ClassificationRow[], models: ModelScores[], origin: string): Chart {
  const classes = [...classNames(rows)];
  const values = models.flatMap(({ name, confusion }) =>
    classes.flatMap(([i, label]) =>
      classes.map(([j, predicted]) => {
        const windows = confusion[i][j];
        return { facet: name, label, predicted, windows, fraction: windows / Math.max(1, sum(confusion[i])) };
      }),
    ),
  );
  const sort = classes.map(([, label]) => label);
  const cell = 44;
  const labelAngle = sort.some((label) => 6 * label.length > cell) ? -35 : 0;
  const encoding = {
    x: { field: "predicted", type: "nominal", title: "Predicted class", sort, axis: { labelAngle } },
    y: { field: "label", type: "nominal", title: "True class", sort },
  };
  const color = {
    field: "fraction",
    type: "quantitative",
    title: ["Fraction of", "the true class"],
    scale: { scheme: "blues", domain: [0, 1] },
    legend: { orient: "right", gradientLength: 80, gradientThickness: 10, tickCount: 3 },
  };
  const ink = { condition: { test: "datum.fraction > 0.55", value: "white" }, value: INK };
  const layer = [
    { mark: "rect", encoding: { ...encoding, color } },
    { mark: "text", encoding: { ...encoding, text: { field: "windows", format: ",d" }, color: ink } },
  ];
  const side = Math.max(2.5, classes.length) * cell;
  const title = `Held-out windows of ${rows[0].task}`;
  return assemble({ layer }, values, {
    title,
    origin,
    facet: "model",
    columns: 3,
    width: side,
    height: side,
  });
}

export function classificationFigures(rows: ClassificationRow[], origin: string): ExperimentFigure[] {
  const models = modelScores(rows);
  const [{ splitBy, caveat }] = rows;
  return [
    {
      name: "balanced-accuracy",
      caption: `Small marks are held-out ${splitBy}s, and large ones the balanced accuracy with its 95% interval.${caveat ? ` ${caveat}` : ""}`,
      chart: accuracyChart(rows, models, origin),
    },
    {
      name: "confusion",
      caption: "Counts of windows, over all folds.",
      chart: confusionChart(rows, models, origin),
    },
  ];
}
