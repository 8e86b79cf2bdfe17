"""Writes test/reference/signal.json: what SciPy and MNE make of one synthetic signal."""
import json
from fractions import Fraction
from pathlib import Path

import mne
import numpy as np
import scipy
from scipy import signal

mne.set_log_level("ERROR")
rng = np.random.default_rng(0)
x = np.round(40 + np.cumsum(rng.normal(0, 3, 400)) + rng.normal(0, 10, 400))


def short(values):
    return [float(f"{value:.8g}") for value in np.ravel(values)]


def butter(order, rateHz, lowHz=None, highHz=None):
    kind = "bandpass" if lowHz and highHz else "highpass" if lowHz else "lowpass"
    edges = [lowHz, highHz] if kind == "bandpass" else lowHz or highHz
    return signal.butter(order, edges, kind, fs=rateHz, output="sos")


def notch(frequency, quality, rate):
    return np.concatenate(signal.iirnotch(frequency, quality, rate))[None]


def resample(values, source, target):
    """resample_poly, divided by its own response to a constant so that every phase has a gain of 1."""
    up, down = (Fraction(str(target)) / Fraction(str(source))).as_integer_ratio()
    run = lambda v: signal.resample_poly(v, up, down, padtype="antireflect")
    return (run(values) / run(np.ones(len(values))))[: int(len(values) * up / down + 0.5)]


def preprocessed():
    filtered = signal.sosfiltfilt(butter(4, 256, 0.5, 45), signal.sosfiltfilt(notch(50, 25, 256), x))
    return short(resample(np.clip(filtered, -20, 20), 256, 200))


def welch(length, overlap, window):
    _, power = signal.welch(x, 100, window, length, int(length * overlap))
    return {"options": {"rateHz": 100, "segmentSeconds": length / 100, "overlap": overlap, "taper": window}, "power": short(power)}


def montages():
    info = mne.create_info(["Fp1", "F7", "T7", "M1"], 100, "eeg")
    raw = mne.io.RawArray(x[:80].reshape(4, 20), info)
    return {
        "average": short(raw.copy().set_eeg_reference("average").get_data()),
        "named": short(raw.copy().set_eeg_reference(["T7", "M1"]).get_data()),
        "bipolar": short(mne.set_bipolar_reference(raw, ["Fp1", "F7"], ["F7", "T7"]).get_data(["Fp1-F7", "F7-T7"])),
    }


def directions(name):
    positions = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return {label: np.round(p / np.linalg.norm(p), 3).tolist() for label, p in positions.items()}


BUTTERWORTH = [
    dict(order=4, rateHz=256, lowHz=0.5, highHz=45),
    dict(order=3, rateHz=200, lowHz=8, highHz=13),
    dict(order=5, rateHz=173.61, highHz=30),
    dict(order=1, rateHz=200, lowHz=1),
    dict(order=2, rateHz=5000, lowHz=0.1, highHz=2400),
    dict(order=8, rateHz=250, lowHz=30),
]
EDGES = [dict(lowHz=4, highHz=30), dict(lowHz=8), dict(highHz=45)]
RATES = [(256, 200), (160, 200), (500, 250), (173.61, 200), (300.307, 250), (487.5, 200), (12.8, 200)]
frequencies, times, frames = signal.stft(x, 100, "hann", 50, 20, boundary=None, padded=False)
spectrum = np.fft.rfft(x[:75])
density = signal.welch(x, 100, nperseg=200)

reference = {
    "versions": {"scipy": scipy.__version__, "mne": mne.__version__},
    "x": [int(value) for value in x],
    "rfft": {"real": short(spectrum.real), "imaginary": short(spectrum.imag)},
    # SciPy divides by the sum of the window, which is 25.
    "stft": {"frequenciesHz": short(frequencies), "timesSeconds": short(times), "real": short(25 * frames.T.real), "imaginary": short(25 * frames.T.imag)},
    "welch": [welch(200, 0.5, "hann"), welch(75, 0.25, "hamming"), welch(64, 0, "boxcar")],
    "alphaPower": np.trapz(density[1][16:27], density[0][16:27]),
    "butterworth": [{"options": o, "y": short(signal.sosfiltfilt(butter(**o), x[:200]))} for o in BUTTERWORTH],
    "shortInput": short(signal.sosfiltfilt(butter(**BUTTERWORTH[0]), x[:10], padlen=9)),
    "notch": short(signal.sosfiltfilt(notch(60, 30, 250), x[:200])),
    "fir": [
        {
            "edges": e,
            "firwin": short(signal.firwin(31, list(e.values()), pass_zero="lowHz" not in e, fs=100)),
            "y": short(mne.filter.filter_data(x, 100, e.get("lowHz"), e.get("highHz"))),
        }
        for e in EDGES
    ],
    "resample": [
        {"fromHz": a, "toHz": b, "length": n, "y": short(resample(x[:n], a, b))}
        for a, b in RATES
        for n in [30 if a < 100 else 300]
    ],
    "plainResample": short(signal.resample_poly(x, 25, 32, padtype="antireflect")),
    "preprocessed": preprocessed(),
    "montages": montages(),
    "directions": {name: directions(name) for name in ["biosemi64", "easycap-M1"]},
    "tenFive": mne.channels.make_standard_montage("standard_1005").ch_names,
}
target = Path(__file__).parent.parent / "reference" / "signal.json"
target.write_text(json.dumps(reference, separators=(",", ":")) + "\n")
