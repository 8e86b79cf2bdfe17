"""Prints as JSON what SciPy reads from the files, written by MATLAB 4 to 7, that are installed with its own tests."""
import json
import pathlib

import numpy as np
import scipy.io.matlab


def plain(value):
    if type(value) is not np.ndarray or value.dtype.kind == "c":
        return "other"
    if value.size == 0:
        return []
    if value.dtype.kind == "U":
        return [row.replace("\0", " ").strip() for row in value]
    if value.dtype.names:
        return {name: plain(value[name]) for name in value.dtype.names}
    items = value.flatten("F")
    return [plain(item) for item in items] if value.dtype == object else items.astype(float).tolist()


folder = pathlib.Path(scipy.io.matlab.__file__).parent / "tests" / "data"
files = [file for file in sorted(folder.glob("test*_[4-7].*_*.mat")) if "hdf5" not in file.name]
print(json.dumps({
    str(file): {name: plain(value) for name, value in scipy.io.loadmat(file).items() if not name.startswith("__")}
    for file in files
}))
