"""Writes synthetic MATLAB and EEGLAB files with SciPy and h5py, into the given folder or test/reference/matlab.

With --large, writes only a v7.3 dataset with many samples and events. Sample j of channel i is always 1000 i + j.
"""
import itertools
import pathlib
import sys

import h5py
import numpy as np
from scipy.io import savemat

CLASSES = {"float64": "double", "float32": "single"}


def ramp(channels, samples, dtype="float64"):
    return (1000 * np.arange(channels)[:, None] + np.arange(samples)).astype(dtype)


def cell(*items):
    array = np.empty((1, len(items)), object)
    for i, item in enumerate(items):
        array[0, i] = item
    return array


def records(names, *rows):
    return np.array([list(rows)], dtype=[(name, object) for name in names])


def save_v73(path, variables):
    """Lays values out as MATLAB does: axes reversed, and cells and struct arrays as references."""
    numbers = itertools.count()

    def references(group, name, items):
        pointers = [put(file.require_group("#refs#"), f"r{next(numbers)}", item).ref for item in items.flat]
        return group.create_dataset(name, data=np.array(pointers, h5py.ref_dtype).reshape(items.shape).T)

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, item in value.items():
                put(node, key, item)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]), "char"
        elif np.size(value) == 0:
            node, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif np.asarray(value).dtype.names:
            node, kind = group.create_group(name), "struct"
            for key in value.dtype.names:
                references(node, key, value[key])
        elif np.asarray(value).dtype == object:
            node, kind = references(group, name, value), "cell"
        else:
            array = np.atleast_2d(value)
            node = group.create_dataset(name, data=array.T, compression="gzip" if array.size > 10 else None)
            kind = CLASSES.get(array.dtype.name, array.dtype.name)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_v5(path, variables, compressed):
    savemat(path, variables, appendmat=False, do_compression=compressed)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 5.0 MAT-file".ljust(116))  # Without the date, so that reruns agree.


def small_files(folder):
    plain = {"signal": ramp(2, 6, "int16"), "fs": 250.0, "unit": "uV", "channels": np.array(["Cz ", "Fp1"])}
    savemat(folder / "plain_v4.mat", plain, format="4")
    save_v5(folder / "plain_v5.mat", plain, False)
    plain.update(signal=ramp(2, 6).T, channels=cell("Cz", "Fp1"))
    save_v5(folder / "plain_v7.mat", plain, True)
    save_v73(folder / "plain_v73.mat", plain)
    dataset = {
        "data": ramp(2, 12, "float32").reshape(2, 3, 4).transpose(0, 2, 1),
        "srate": 4.0, "nbchan": 2.0, "pnts": 4.0, "trials": 3.0,
        "chanlocs": records(["labels", "type"], ("Cz", np.empty(0)), ("Auge ä", "EOG")),
        "event": records(["type", "latency", "duration"], ("目", 2.0, np.empty(0)), (7.0, 10.5, 1.0)),
    }
    save_v5(folder / "epochs_v7.set", {"EEG": dataset}, True)
    save_v73(folder / "epochs_v73.set", dataset)


def large_file(folder):
    events = records(["type", "latency"], *[(f"e{i}", i + 1.0) for i in range(500)])
    dataset = {"data": ramp(3, 400_000), "srate": 100.0, "nbchan": 3.0, "pnts": 400_000.0, "event": events}
    save_v73(folder / "large.set", {"EEG": dataset})


target = pathlib.Path(sys.argv[1]) if len(sys.argv) > 1 else pathlib.Path(__file__).parents[1] / "reference" / "matlab"
target.mkdir(exist_ok=True)
(large_file if "--large" in sys.argv else small_files)(target)
