"""For each line of standard input, does one thing to an hour of 64 channels at 256 Hz, and prints the milliseconds.

    signal_bench.py OPERATION
    signal_bench.py preprocess-edf FILE

The filters, segments and tapers are those that neurotok uses. The samples are 64-bit floats, as MNE holds them.
"""

import sys
import time

import mne
import numpy as np
from scipy import signal

RATE = 256
BUTTERWORTH = signal.butter(3, [0.5, 45], "bandpass", fs=RATE, output="sos")


def multitaper(x):
    segments = x.reshape(-1, 2 * RATE)
    return mne.time_frequency.psd_array_multitaper(segments, RATE, bandwidth=4, verbose="error")[0].mean(0)


def preprocess_edf(file):
    raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
    raw.filter(0.5, 45, method="iir", iir_params={"order": 3, "ftype": "butter", "output": "sos"}, verbose="error")
    raw.resample(200, verbose="error")


OPERATIONS = {
    "band-pass": lambda x: signal.sosfiltfilt(BUTTERWORTH, x),
    "resample": lambda x: signal.resample_poly(x, 25, 32),
    "welch": lambda x: signal.welch(x, RATE, nperseg=2 * RATE),
    "stft": lambda x: signal.stft(x, RATE, nperseg=RATE, boundary=None, padded=False),
    "multitaper": multitaper,
    "preprocess-edf": preprocess_edf,
}

if __name__ == "__main__":
    inputs = sys.argv[2:] or np.random.default_rng(0).normal(0, 20, (64, 3600 * RATE))
    for _ in sys.stdin:
        started = time.perf_counter()
        for each in inputs:
            OPERATIONS[sys.argv[1]](each)
        print(1000 * (time.perf_counter() - started), flush=True)
