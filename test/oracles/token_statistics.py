"""Writes test/reference/token-statistics.json: NumPy, SciPy and scikit-learn on made-up tokens."""

import json
import pathlib

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import entropy
from sklearn.metrics import mutual_info_score, roc_auc_score

random = np.random.default_rng(0)


def retrieval(ks):
    labels, sources = np.arange(30) % 3, np.arange(30) // 2
    ids = random.integers(0, 10, (30, 6)) + 3 * labels[:, None]
    present = (ids[:, :, None] == np.arange(16)).any(1)
    distance = np.where(sources[:, None] == sources, np.inf, cdist(present, present, "jaccard"))
    hits = labels[np.argsort(distance, axis=1, kind="stable")] == labels[:, None]
    windows = [{"ids": i.tolist(), "label": int(c), "source": str(s)} for i, c, s in zip(ids, labels, sources)]
    return {"windows": windows, "ks": ks, "precision": [hits[:, :k].mean() for k in ks]}


def spectral(shape):
    data = np.round(random.normal(0.5, 1, shape), 2)
    amplitudes = np.abs(np.fft.rfft(data, axis=1))
    values = entropy(amplitudes, axis=1, base=amplitudes.shape[1]).mean(1)
    return {"shape": shape, "data": data.ravel().tolist(), "entropy": values.tolist()}


def alignment():
    """Each token lasts a second, and is wholly background (0) or wholly one of two events."""
    kinds = random.choice(3, (2, 60), p=[0.5, 0.3, 0.2])
    ids = 2 * kinds + random.integers(0, 4, kinds.shape)
    ids[1, :2] = 9  # Not seen in training.

    def scores(ids):
        counts = np.zeros((10, 3))
        np.add.at(counts, (ids[0], kinds[0]), 1)
        chances = (counts + counts.sum(0) / counts.sum()) / (counts.sum(1, keepdims=True) + 1)
        aurocs = [roc_auc_score(kinds[1] == k, chances[ids[1], k]) for k in (1, 2)]
        return [*aurocs, mutual_info_score(kinds[1], counts.argmax(1)[ids[1]]) / np.log(2)]

    return {"kinds": kinds.tolist(), "ids": ids.tolist(), "scores": [scores(np.roll(ids, -s, 1)) for s in (0, 20, 40)]}


reference = {"retrieval": retrieval([1, 3, 10]), "entropy": [spectral([2, 9, 3]), spectral([2, 6, 2])], "alignment": alignment()}
(pathlib.Path(__file__).parent.parent / "reference" / "token-statistics.json").write_text(json.dumps(reference) + "\n")
