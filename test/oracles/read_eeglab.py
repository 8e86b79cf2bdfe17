"""Prints as JSON what MNE reads from a continuous EEGLAB dataset, in µV."""
import json
import sys

import mne

raw = mne.io.read_raw_eeglab(sys.argv[1], preload=True, verbose="error")
print(json.dumps({
    "names": raw.ch_names,
    "kinds": raw.get_channel_types(),
    "data": (raw.get_data() * 1e6).tolist(),
    "texts": list(raw.annotations.description),
    "onsets": raw.annotations.onset.tolist(),
    "durations": raw.annotations.duration.tolist(),
}))
