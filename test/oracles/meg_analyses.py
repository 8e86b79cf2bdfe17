"""Writes test/reference/meg-analyses.json: SciPy's, NumPy's and statsmodels' results for a made-up signal, and an HMM summed over all paths."""

import itertools
import json
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, signal, stats
from statsmodels.tsa.stattools import pacf_burg

random = np.random.default_rng(0)


def series(samples, seed):
    """Whole numbers that the test makes in the same way: a rhythm that comes and goes, in noise."""
    values = []
    for t in range(samples):
        seed = seed * 16807 % 2147483647
        values.append(seed % 41 + (t // 170 % 2) * 4 * abs(t % 24 - 12))
    return np.array(values, float)


def multitaper(x, rate, tapers):
    """Of adjacent segments, whose means stay."""
    each = [signal.welch(x, rate, window=taper, noverlap=0, detrend=False)[1] for taper in tapers]
    return np.mean(each, axis=0)


def static_spectrum(x):
    padded = np.pad(stats.zscore(x), 250)
    segments = signal.spectrogram(padded, 250, "hann", 500, 250, detrend=False)[2]
    return segments[2:91, : len(x) // 250].mean(axis=1)


def fingerprint(x, lags):
    return np.cov(sliding_window_view(x, lags).T)[np.tril_indices(lags, -1)]


def all_paths(hmm, x):
    densities = np.array([stats.multivariate_normal(cov=c).pdf(x) for c in hmm["covariances"]]).T
    posteriors = np.zeros_like(densities)
    for path in itertools.product(range(3), repeat=len(x)):
        steps = hmm["transitions"][path[:-1], path[1:]].prod()
        posteriors[range(len(x)), path] += hmm["initial"][path[0]] * steps * densities[range(len(x)), path].prod()
    return {"posteriors": (posteriors / posteriors[0].sum()).ravel(), "logLikelihood": np.log(posteriors[0].sum())}


def covariances(count):
    factors = random.normal(size=(count, 3, 5))
    return np.round(factors @ factors.transpose(0, 2, 1), 2)


def rv(c1, c2):
    a, b = c1 @ c1.T, c2 @ c2.T
    return np.trace(a @ b) / np.sqrt(np.trace(a @ a) * np.trace(b @ b))


x, y = series(1600, 1), series(1600, 2)
hmm = {
    "initial": np.array([0.5, 0.2, 0.3]),
    "transitions": np.array([[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0.25, 0.05, 0.7]]),
    "covariances": covariances(3),
}
rows = np.round(2 * random.normal(size=(7, 3)), 2)
ours, theirs = covariances(5), covariances(5)
likeness = np.array([[rv(a, b) for b in theirs] for a in ours])
real = np.round(random.normal(size=(6, 8)), 2)
generated = np.round(real + 1.5 * random.normal(size=real.shape), 2)
apart = 1 - np.corrcoef(real, generated)
pairs = np.triu_indices(6, 1)

# A burst analysis with posteriors that the test cannot know in advance is checked through its one-state case.
resampled = signal.resample(x, 640)
embedded = stats.zscore(sliding_window_view(resampled, 21))[:600]
state_signal = np.pad(stats.zscore(resampled[10:610]), 100)[:600]

reference = {
    "slepian": signal.windows.dpss(21, 2.5, 4).ravel(),
    "multitaper": multitaper(signal.detrend(x[:150], type="constant"), 50, signal.windows.dpss(150, 3, 5)),
    "resampled": [[a, b, signal.resample(x[:a], b)] for a, b in [(25, 10), (20, 8), (20, 7), (8, 20), (7, 12)]],
    "static": static_spectrum(x),
    "distance": np.linalg.norm(static_spectrum(x) - static_spectrum(y)),
    "fingerprint": np.concatenate([fingerprint(x, 5), fingerprint(y, 5)]),
    "scores": {
        "real": real,
        "generated": generated,
        "topK": [np.mean(np.diag(apart[:6, 6:]) <= np.sort(apart[:6, 6:])[:, k]) for k in range(6)],
        "consistency": stats.pearsonr(apart[:6, :6][pairs], apart[6:, 6:][pairs])[0],
    },
    "burg": pacf_burg(x, 6)[0][1:],
    "hmm": {"model": hmm, "rows": rows.ravel(), **all_paths(hmm, rows)},
    "matching": {
        "ours": ours,
        "theirs": theirs,
        "rv": likeness[0],
        "order": optimize.linear_sum_assignment(likeness, maximize=True)[1],
    },
    "oneState": {
        "covariances": (embedded.T @ embedded / 600)[0],
        "power": multitaper(state_signal, 100, signal.windows.dpss(200, 4, 7))[2:91],
    },
}
exact = json.dumps(reference, default=lambda array: array.tolist())
short = json.loads(exact, parse_float=lambda text: float(f"{float(text):.9g}"))
(Path(__file__).parent.parent / "reference" / "meg-analyses.json").write_text(json.dumps(short) + "\n")
