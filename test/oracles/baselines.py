"""The features of the spectrum, covariance and cca baselines, from SciPy and scikit-learn.

    baselines.py WINDOWS.json    [window][channel][sample] at 200 Hz
"""

import json
import sys

import numpy as np
from scipy import linalg, signal
from sklearn.cross_decomposition import CCA

RATE = 200
EDGES = [1, 4, 8, 12, 16, 20, 24, 30, 36, 45]

windows = np.array(json.load(open(sys.argv[1])))
_, channels, samples = windows.shape


def tangent(low, high):
    spectra = np.fft.rfft(windows)
    frequencies = np.fft.rfftfreq(samples, 1 / RATE)
    passed = np.fft.irfft(spectra * ((frequencies >= low) & (frequencies < high)), samples)
    covariances = np.array([np.cov(window, bias=True) for window in passed])
    covariances += 0.01 * np.trace(covariances, axis1=1, axis2=2)[:, None, None] / channels * np.eye(channels)
    traces = np.trace(covariances, axis1=1, axis2=2)
    reference = (covariances / traces[:, None, None]).mean(0) * np.exp(np.log(traces).mean())
    whitener = linalg.inv(linalg.sqrtm(reference))
    return linalg.logm(whitener @ covariances[0] @ whitener)[np.triu_indices(channels)]


def correlation(hz):
    phases = 2 * np.pi * hz * np.arange(samples) / RATE
    waves = np.stack([wave(harmonic * phases) for harmonic in (1, 2) for wave in (np.sin, np.cos)], 1)
    a, b = CCA(1, tol=1e-12, max_iter=10_000).fit_transform(windows[0].T, waves)
    return abs(np.corrcoef(a.ravel(), b.ravel())[0, 1])


frequencies, power = signal.welch(windows[0], RATE, nperseg=2 * RATE)
print(
    json.dumps(
        {
            "spectrum": np.log(power[:, (frequencies >= 0.5) & (frequencies <= 45)]).ravel().tolist(),
            "tangent": np.concatenate([tangent(*band) for band in zip(EDGES, EDGES[1:])]).tolist(),
            "cca": [correlation(10), correlation(13)],
        }
    )
)
