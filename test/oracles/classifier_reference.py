"""Writes test/reference/classifiers.json: scikit-learn's scores and logistic regressions on made-up cases."""

import json
import pathlib
import warnings

import numpy as np
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

warnings.simplefilter("ignore")
random = np.random.default_rng(0)


def number(compute):
    """None where scikit-learn refuses, or gives NaN."""
    try:
        value = compute()
    except ValueError:
        return None
    return None if np.isnan(value) else value


def scored(name, labels, probabilities):
    labels, probabilities = np.array(labels), np.array(probabilities)
    predicted = probabilities.argmax(1)
    ranked = [1] if probabilities.shape[1] == 2 else np.unique(labels)

    def over_classes(score):
        return number(lambda: np.mean([score(labels == k, probabilities[:, k]) for k in ranked]))

    scores = {
        "accuracy": metrics.accuracy_score(labels, predicted),
        "balancedAccuracy": metrics.balanced_accuracy_score(labels, predicted),
        "kappa": number(lambda: metrics.cohen_kappa_score(labels, predicted)),
        "macroF1": metrics.f1_score(labels, predicted, average="macro"),
        "weightedF1": metrics.f1_score(labels, predicted, average="weighted"),
        "auroc": over_classes(metrics.roc_auc_score),
        "aucPr": over_classes(metrics.average_precision_score),
    }
    return {"name": name, "labels": labels.tolist(), "probabilities": probabilities.tolist(), "scores": scores}


def two(second):
    return [[1 - p, p] for p in second]


def coarse(count, classes):
    """Probabilities in eighths, so that many tie."""
    return random.multinomial(8, np.ones(classes) / classes, count) / 8


def regression(classes, strength):
    labels = np.minimum(random.integers(0, classes + 1, 40), classes - 1)
    features = np.round(random.normal(size=(40, 3)) * [1, 10, 0.1] + labels[:, None] * [1, 0, 0.05], 3)
    standard = StandardScaler().fit_transform(features)
    model = LogisticRegression(C=strength, class_weight="balanced", tol=1e-12, max_iter=10_000).fit(standard, labels)
    probabilities = model.predict_proba(standard[:5])
    return {"classes": classes, "strength": strength, "features": features.tolist(), "labels": labels.tolist(), "probabilities": probabilities.tolist()}


reference = {
    "scores": [
        scored("two classes", random.integers(0, 2, 30), two(np.round(random.uniform(size=30), 3))),
        scored("two classes with ties", random.integers(0, 2, 40), coarse(40, 2)),
        scored("all scores tied", [0, 1, 0, 0], two([0.5] * 4)),
        scored("four classes with ties", random.integers(0, 4, 50), coarse(50, 4)),
        scored("a class that is predicted but absent", random.integers(0, 2, 20), coarse(20, 3)),
        scored("a class that is neither", [0, 2, 2, 0], [[0.7, 0, 0.3], [0.6, 0, 0.4], [0.1, 0, 0.9], [0.8, 0, 0.2]]),
        scored("only negatives", [0, 0, 0], two([0.1, 0.7, 0.2])),
        scored("only positives, all found", [1, 1], two([0.9, 0.8])),
    ],
    "regressions": [regression(2, 1), regression(2, 0.01), regression(3, 1)],
}
(pathlib.Path(__file__).parent.parent / "reference" / "classifiers.json").write_text(json.dumps(reference) + "\n")
