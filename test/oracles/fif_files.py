"""Writes synthetic FIF files with MNE into a folder, and prints what MNE reads from them or from given files.

    fif_files.py write FOLDER
    fif_files.py read FILE...
"""
import json
import os
import sys

import mne
import numpy as np

mne.set_log_level("ERROR")
RATE = 100.0
SIZES = dict(mag=1e-13, grad=1e-11, ref_meg=1e-12, eeg=1e-5, seeg=1e-4, ecog=1e-4, dbs=1e-4)
SIZES.update(eog=1e-4, ecg=1e-3, emg=1e-4, stim=1.0, misc=1.0, resp=1.0)


def make(samples=1000, first_samp=250, date=(1500000000, 250000)):
    names = [f"a long name for {kind}" for kind in SIZES]
    info = mne.create_info(names, RATE, list(SIZES))
    sizes = np.array(list(SIZES.values()))
    for channel, size in zip(info["chs"], sizes):
        channel.update(cal=size / 50, range=0.5, unit_mul=-3)
    data = np.random.default_rng(0).normal(size=(len(names), samples)) * sizes[:, None]
    raw = mne.io.RawArray(data, info, first_samp=first_samp).set_meas_date(date)
    return raw.set_annotations(mne.Annotations([0, 1.5, 7.25], [0, 2, 0], ["start", "a:b", "Tür"]))


def write(folder):
    os.chdir(folder)
    for fmt in ["short", "int", "single", "double"]:
        make().save(f"{fmt}_raw.fif", fmt=fmt)
    make().save("packed_raw.fif.gz")
    make(date=None).save("undated_raw.fif")
    make().crop(2, 8).save("cropped_raw.fif")
    split = dict(split_size=2**20 + 30000)
    make().save("split_raw.fif", **split)
    make().save("sub-1_meg.fif", split_naming="bids", **split)
    make().save("zipped_raw.fif.gz", **split)
    mne.concatenate_raws([make(), make()]).save("joined_raw.fif")
    for name, onset in [("skip", 4), ("zeros", 4.5)]:
        raw = make()
        raw.annotations.append(raw.first_time + onset, 2, "BAD_ACQ_SKIP")
        raw.save(f"{name}_raw.fif")
    raw = make().pick(["eeg", "mag"]).set_eeg_reference(projection=True)
    raw.info["bads"] = ["a long name for eeg"]
    with raw.info._unlock():
        raw.info["maxshield"] = True
    raw.save("marked_raw.fif")
    raw = make().pick("eeg")
    epochs = mne.make_fixed_length_epochs(raw)
    epochs.save("other-epo.fif")
    epochs.average().save("other-ave.fif")
    mne.make_ad_hoc_cov(raw.info).save("other-cov.fif")
    mne.write_events("other-eve.fif", epochs.events)
    mne.write_trans("other-trans.fif", mne.Transform("head", "mri"))
    raw.apply_hilbert().save("complex_raw.fif")
    return [name for name in os.listdir() if name.endswith(("raw.fif", "raw.fif.gz", "01_meg.fif"))]


def read(file):
    raw = mne.io.read_raw_fif(file, allow_maxshield=True)
    step = raw.n_times // 100 + 1
    return dict(
        names=raw.ch_names,
        types=raw.get_channel_types(),
        rate=raw.info["sfreq"],
        samples=int(raw.n_times),
        step=int(step),
        data=raw.get_data()[:, ::step].real.tolist(),
        annotations=[[a["onset"] - raw.first_time, a["duration"], a["description"]] for a in raw.annotations],
    )


files = write(sys.argv[2]) if sys.argv[1] == "write" else sys.argv[2:]
print(json.dumps({os.path.basename(file): read(file) for file in files}, default=float))
