"""Writes test/reference/effects.json: SciPy's t intervals for seeded scores of shape (subject, seed)."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

random = np.random.default_rng(0)
cases = []
for subjects in (2, 3, 6, 40):
    a, b = np.round(random.lognormal(size=(2, subjects, 3)), 3)
    x, y = a.mean(axis=1), b.mean(axis=1)
    cases.append(
        {
            "a": a.tolist(),
            "b": b.tolist(),
            "mean": [x.mean(), *stats.ttest_1samp(x, 0).confidence_interval()],
            "difference": [(x - y).mean(), *stats.ttest_rel(x, y).confidence_interval()],
            "ratio": [stats.gmean(x / y), *np.exp(stats.ttest_rel(np.log(x), np.log(y)).confidence_interval())],
        }
    )
(Path(__file__).parent.parent / "reference" / "effects.json").write_text(json.dumps(cases) + "\n")
