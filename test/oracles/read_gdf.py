"""Prints what MNE reads from the given GDF files: names, rate, samples in microvolts and annotations."""
import json
import sys

import mne


def read(file):
    raw = mne.io.read_raw_gdf(file, verbose="ERROR")
    return dict(
        names=raw.ch_names,
        rate=raw.info["sfreq"],
        data=(raw.get_data() * 1e6).tolist(),
        start=raw.info["meas_date"].timestamp(),
        annotations=[[a["onset"], a["duration"], a["description"]] for a in raw.annotations],
    )


print(json.dumps([read(file) for file in sys.argv[1:]], default=float))
