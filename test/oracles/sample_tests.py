"""Writes test/reference/sample-tests.json: SciPy's tests, tail probabilities, smoothing and curve fits."""

import json
from pathlib import Path

import numpy as np
from scipy import optimize, signal, stats

random = np.random.default_rng(0)


def pair(a, b):
    a, b = np.round(a, 2), np.round(b, 2)
    normality = [stats.kstest(stats.zscore(sample), "norm").pvalue for sample in (a, b)]
    student = stats.ttest_ind(a, b)
    equal = stats.bartlett(a, b)
    return {
        "a": a.tolist(),
        "b": b.tolist(),
        "welch": list(stats.ttest_ind(a, b, equal_var=False)),
        "student": list(student),
        "rank-sum": list(stats.ranksums(a, b)),
        "bartlett": list(equal),
        "kolmogorov": [list(stats.kstest(sample, "norm")) for sample in (a, b)],
        "chosen": "rank-sum" if min(normality) <= 0.05 else "student" if equal.pvalue > 0.05 else "welch",
        "d": student.statistic * np.sqrt(1 / len(a) + 1 / len(b)),
    }


def curve(losses, window, degree):
    losses = np.round(losses, 4)
    smoothed = signal.savgol_filter(losses, window, degree)
    low, top = smoothed[-max(2, len(losses) // 10) :].min(), smoothed.max()
    result = {"losses": losses.tolist(), "window": window, "degree": degree, "smoothed": smoothed.round(9).tolist()}
    for model, decay, start, slowest in (
        ("exponential", lambda t, floor, height, k: floor + height * np.exp(-k * t), 0.1, 1e-8),
        ("power", lambda t, floor, height, p: floor + height * t**-p, 0.5, 1e-6),
    ):
        bounds = [0, 0, slowest], [1.5 * top, 5 * top, 10]
        t = np.arange(1.0, len(losses) + 1)
        guess = [low, smoothed[0] - low, start]
        floor = optimize.curve_fit(decay, t, smoothed, guess, bounds=bounds, ftol=1e-14, xtol=1e-14, gtol=1e-14)[0][0]
        if floor <= smoothed.min():
            return {**result, "model": model, "asymptote": floor}
    return {**result, "model": "mean of the last values", "asymptote": smoothed[-10:].mean()}


normal, t = random.normal, np.arange(1.0, 31)
reference = {
    "pairs": [
        pair(normal(1, 1, 6), normal(0, 1, 6)),
        pair(normal(3, 4, 19), normal(0, 1, 10)),
        pair(random.lognormal(0, 2, 40), normal(0, 1, 52)),
        pair(normal(9, 1, 30), normal(0, 1, 30).round()),
        pair(normal(2, 1, 2), normal(0, 1, 3)),
    ],
    "curves": [
        curve(2 + np.exp(-0.08 * t) + normal(0, 0.005, 30), 9, 3),
        curve(1 + 2 * t**-0.6 + normal(0, 0.002, 30), 3, 2),
        curve(1 + 2 * np.exp(-0.3 * t) + 0.04 * t, 9, 3),
        curve(2 + np.exp(-0.3 * t) + normal(0, 0.01, 30), 9, 3),
        curve(3 - 0.02 * t + normal(0, 0.002, 30), 5, 2),
    ],
    "f": [[f, m, n, stats.f.sf(f, m, n)] for f in (0.2, 1, 1.4, 20) for m in (1, 6, 54) for n in (1.5, 40, 2226948)],
    "chiSquare": [[x, df, stats.chi2.sf(x, df)] for x in (0, 0.5, 9, 60, 900) for df in (1, 54)],
    "range": [
        [q, k, df, stats.studentized_range.sf(q, k, df or np.inf)]
        for q in (0.5, 4, 7)
        for k in (3, 7, 30)
        for df in (1.5, 12, 5000, None)
    ],
    "kolmogorov": [[x / n**0.5, n, stats.kstwo.sf(x / n**0.5, n)] for x in (0.4, 1.3, 1.8) for n in (5, 140, 1000, 20000)],
}
(Path(__file__).parent.parent / "reference" / "sample-tests.json").write_text(
    json.dumps(reference, separators=(",", ":")) + "\n"
)
