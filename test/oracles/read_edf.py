"""Prints, as JSON, what MNE reads from each EDF file named on the command line."""
import json
import sys

import mne


def describe(file):
    raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
    annotations = raw.annotations
    return {
        "names": raw.ch_names,
        "rateHz": raw.info["sfreq"],
        "data": raw.get_data().tolist(),
        "annotations": list(zip(annotations.onset, annotations.duration, annotations.description)),
    }


print(json.dumps([describe(file) for file in sys.argv[1:]]))
