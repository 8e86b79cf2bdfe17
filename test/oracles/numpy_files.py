"""Writes small NumPy files, with NumPy itself, to test/reference/numpy/."""
from pathlib import Path

import numpy as np

folder = Path(__file__).parent.parent / "reference" / "numpy"
folder.mkdir(parents=True, exist_ok=True)

cube = np.arange(24).reshape(2, 3, 4)
arrays = {}
for code in "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split():
    values = cube if code[0] == "u" else cube - 12
    arrays[f"{code}_little_c"] = values.astype("<" + code)
    arrays[f"{code}_big_fortran"] = np.asfortranarray(values.astype(">" + code))
np.savez_compressed(folder / "dtypes.npz", **arrays)
np.savez(folder / "text.npz", one="µV 仰卧 🧠", many=["Cz", "", "Fp1"], raw=[b"ab", b"c"], flags=[True, False], rate=2.5)

signal = np.arange(30.0).reshape(3, 10)
np.save(folder / "rows.npy", signal)
np.save(folder / "rows_fortran.npy", np.asfortranarray(signal).astype(">i2"))
np.save(folder / "columns.npy", np.ascontiguousarray(signal.T, dtype="f4"))
np.save(folder / "columns_fortran.npy", signal.T)
np.save(folder / "epochs.npy", cube.astype("i1"))
np.save(folder / "objects.npy", np.array([{"a": 1}, None]))
np.savez_compressed(folder / "foreign.npz", data=signal.T, times=np.arange(10), sfreq=128, ch_names=["C3", "C4", "EOG"], unit="mV")
np.savez(folder / "ambiguous.npz", a=signal, b=signal)
