"""Let MNE-Python write FIF files, and compare them with their copies.

python peer.py make FOLDER      writes the files, and what MNE-Python reads from them
python peer.py compare FOLDER   compares each with the copy in FOLDER/copy
"""

import datetime
import json
import sys
from pathlib import Path
from typing import Any

import mne
import numpy as np

LONG = "A very long channel name"
DATE = datetime.datetime(2020, 1, 2, 3, 4, 5, 678901, tzinfo=datetime.timezone.utc)


def read(path: Path) -> Any:
    if "-epo" in path.name:
        return mne.read_epochs(path, proj=False)
    return mne.io.read_raw_fif(path)


def make_raw(samples: int) -> mne.io.RawArray:
    types = {
        "Fp1": "eeg", "Cz": "eeg", "Pz": "eeg", LONG: "eeg", LONG + ": 2": "eog", "MEG 0111": "mag",
        "MEG 0112": "grad", "depth": "seeg", "breath": "resp", "skin": "gsr", "STI 014": "stim",
    }
    info = mne.create_info(list(types), 200.0, list(types.values()))
    rng = np.random.default_rng(0)
    for channel, cal in zip(info["chs"], [1e-8] * 5 + [3e-15, 7e-13] + [1e-8] * 3 + [1]):
        channel["cal"] = cal
    data = rng.integers(-30000, 30000, (len(types), samples)) * np.array([[c["cal"]] for c in info["chs"]])
    data[-1] = 0
    data[-1, 100::300] = 5
    info["chs"][5]["loc"][:] = rng.normal(size=12)
    raw = mne.io.RawArray(data, info, first_samp=12345)
    places = {name: rng.normal(size=3) / 20 for name in ["Fp1", "Cz", "Pz", LONG, "depth"]}
    raw.set_montage(mne.channels.make_dig_montage(
        places, nasion=[0, 0.1, 0], lpa=[-0.08, 0, 0], rpa=[0.08, 0, 0], hsp=rng.normal(size=(5, 3)) / 20))
    raw.set_meas_date(DATE)
    raw.info["dev_head_t"] = mne.transforms.Transform("meg", "head", mne.transforms.translation(0, 0.01, 0.04))
    raw.info["subject_info"] = {"his_id": "s01", "sex": 2, "birthday": datetime.date(1990, 1, 2)}
    raw.info.update(line_freq=50, description="désc", experimenter="me")
    raw.set_eeg_reference(projection=True)
    raw.add_proj(mne.compute_proj_raw(raw, n_grad=0, n_mag=0, n_eeg=1))
    raw.info["bads"] = ["Pz", LONG + ": 2"]
    with raw.info._unlock():
        raw.info.update(highpass=0.5, lowpass=40.0)
    return raw


def add_compensation(raw: mne.io.RawArray) -> None:
    matrix = {"nrow": 1, "ncol": 1, "row_names": ["MEG 0112"], "col_names": ["MEG 0111"], "data": np.array([[0.5]])}
    with raw.info._unlock():
        raw.info["comps"] = [{
            "ctfkind": 0x47314252, "kind": 1, "save_calibrated": False,
            "rowcals": np.ones(1), "colcals": np.ones(1), "data": matrix,
        }]


def make(folder: Path) -> None:
    raw = make_raw(2000)
    raw.save(folder / "stim_raw.fif")
    raw.copy().set_meas_date(None).del_proj().set_eeg_reference().save(folder / "custom_raw.fif")
    raw.set_annotations(mne.Annotations(
        [0.5, 0.6, 2.0, 4.0, 7.0], [0, 0.25, 0, 1, 0], ["go:left", "BAD_move", "é", "BAD_ACQ_SKIP", "go:left"],
        ch_names=[[], ["Fp1", LONG], [], [], []],
        extras=[{"rt": 0.4, "hand": "左", "n": 3, "ok": True}, {}, {}, {}, {"rt": float("inf")}]))
    for fmt in ["short", "int", "single", "double"]:
        raw.save(folder / f"{fmt}_raw.fif", fmt=fmt)
    raw.save(folder / "packed_raw.fif.gz")
    raw.copy().set_meas_date(None).save(folder / "undated_raw.fif")
    compensated = raw.copy()
    add_compensation(compensated)
    compensated.save(folder / "compensated_raw.fif")

    import pandas
    events = np.array([[12345 + at, 0, code] for at, code in [(100, 1), (150, 7), (850, 1), (1400, 1)]])
    metadata = pandas.DataFrame({"rt": [0.1, np.nan, 0.3, 0.4], "hand": ["l", "r", None, "é"], "ok": [True] * 4})
    for name, span in {"trials": (-0.1, 0.3), "late": (0.2, 0.4)}.items():
        epochs = mne.Epochs(
            raw, events, {"go:left": 1, "stop/now": 7}, *span, baseline=(None, 0.25), metadata=metadata,
            reject={"eeg": 1.0}, reject_by_annotation=False, preload=True)
        epochs.drop([2], reason="yawn").save(folder / f"{name}-epo.fif")
    epochs.resample(100).save(folder / "resampled-epo.fif.gz", fmt="double")

    long = make_raw(60000)
    long.set_annotations(mne.Annotations([1, 290], [1, 2], ["BAD_early", "late"]))
    long.save(folder / "split_raw.fif", split_size="2MB")
    long.save(folder / "split_raw.fif.gz", split_size="2MB")
    long.save(folder / "sub-1_eeg.fif", split_size="2MB", split_naming="bids")
    mne.make_fixed_length_epochs(long, 10, preload=True).save(folder / "split-epo.fif", split_size="2MB")

    epochs.average().save(folder / "other-ave.fif")
    mne.preprocessing.ICA(2).fit(long, picks="eeg").save(folder / "other-ica.fif")
    mne.compute_raw_covariance(long).save(folder / "other-cov.fif")
    raw.info["dev_head_t"].save(folder / "other-trans.fif")
    raw.copy().apply_hilbert().save(folder / "other-complex_raw.fif")

    expected = {}
    for path in recordings(folder):
        x = read(path)
        data = np.hstack(x.get_data()) if "-epo" in path.name else x.get_data()
        np.save(folder / f"{path.name}.npy", data)
        expected[path.name] = {"Names": x.ch_names, "Rate": x.info["sfreq"]}
    (folder / "expected.json").write_text(json.dumps(expected))


def recordings(folder: Path) -> list[Path]:
    patterns = ["*_raw.fif", "*-epo.fif", "*.fif.gz", "*_split-01_eeg.fif"]
    return [path for pattern in patterns for path in folder.glob(pattern) if not path.name.startswith("other")]


def annotations_of(x: Any) -> list[tuple[Any, ...]]:
    a = x.annotations
    if a is None:
        return []
    rows = zip(a.onset.round(4), a.duration.round(4), a.description, a.ch_names, [str(dict(e)) for e in a.extras])
    return sorted(set(rows))  # MNE-Python lists a skip twice


def compare(folder: Path) -> None:
    for path in recordings(folder):
        print(path.name)
        a, b = read(path), read(folder / "copy" / path.name)
        np.testing.assert_allclose(b.get_data(), a.get_data(), rtol=1e-15)
        if "double" not in path.name and "resampled" not in path.name:
            np.testing.assert_array_equal(b.get_data(), a.get_data())
        for key in set(a.info) - {"file_id", "meas_id"}:
            difference = mne.utils.object_diff(a.info[key], b.info[key])
            assert not difference, (key, difference)
        assert annotations_of(a) == annotations_of(b), (annotations_of(a), annotations_of(b))
        if "-epo" not in path.name:
            assert a.first_samp == b.first_samp
            continue
        for key in ["events", "event_id", "times", "baseline", "selection", "drop_log", "reject"]:
            np.testing.assert_equal(getattr(b, key), getattr(a, key), key)
        assert a.metadata is None and b.metadata is None or a.metadata.equals(b.metadata)


if __name__ == "__main__":
    mne.set_log_level("error")
    {"make": make, "compare": compare}[sys.argv[1]](Path(sys.argv[2]))
