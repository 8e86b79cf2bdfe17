"""For each line of standard input, has MNE read, band-pass and resample an EDF file, and prints the milliseconds.

    prepare_bench.py FILE

The filter is the one that neurotok uses.
"""

import sys
import time

import mne

for _ in sys.stdin:
    started = time.perf_counter()
    raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")
    raw.filter(0.5, 45, method="iir", iir_params={"order": 3, "ftype": "butter", "output": "sos"}, verbose="error")
    raw.resample(200, verbose="error")
    print(1000 * (time.perf_counter() - started), flush=True)
