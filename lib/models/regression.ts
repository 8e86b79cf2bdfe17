/** Classifiers that are a logistic regression on fixed features. */
import { InputError } from "../base/errors.js";
import type { Estimator, ModelDefinition } from "./definition.js";
import { channelsOf, type WindowSet, type WindowShape } from "./examples.js";
import { logisticArrays, logisticPredictor } from "./logistic.js";
import { mapExamples } from "./map-examples.js";
import type { Model } from "./model.js";

type Features = (
  windows: WindowSet,
  shape: WindowShape,
) => ArrayLike<number>[] | Promise<ArrayLike<number>[]>;

/** There are often more frozen features than examples, so the penalty is a strong one. */
const FROZEN_INVERSE_REGULARIZATION = 0.01;

function regressionOn(features: Features, inverseRegularization: number): Estimator {
  return {
    async fit(examples, shape) {
      const labels = examples.items.map(({ label }) => label);
      return logisticArrays(
        await features(examples, shape),
        labels,
        shape.classes.length,
        inverseRegularization,
      );
    },
    open: (learned, shape) => async (windows) =>
      (await features(windows, shape)).map(logisticPredictor(learned)),
  };
}

/** For a definition that has the field `features`. */
export function featureRegression(definition: ModelDefinition): Estimator {
  const { name, inverseRegularization = 1 } = definition;
  return regressionOn(({ items }, shape) => {
    const rows = items.map((item) => definition.features!(channelsOf(shape, item), shape));
    const wrong = rows.findIndex(
      (row) => !row?.length || row.length !== rows[0].length || !Array.from(row).every(Number.isFinite),
    );
    if (wrong < 0) return rows;
    throw new InputError(
      `The "features" of ${name} must give equally many finite numbers for each window, and for window ${wrong + 1} they do not.`,
    );
  }, inverseRegularization);
}

/** A linear probe: the pre-trained model stays as it is. */
export function frozenRegression(model: Model): Estimator {
  return regressionOn((windows, shape) => {
    const backbone = model.pretrained!.backbone(0, shape);
    return mapExamples(backbone, backbone.features, windows);
  }, FROZEN_INVERSE_REGULARIZATION);
}
