"""Small simulated copies of each dataset's layout, with its quirks and with planted signals.

`MINIATURES` maps a name to a function that writes one into a folder and returns the source's path.
All have three people and trials of 8 to 12 s. In the EEG of a trial,

- the amplitude at 10 Hz tells its named class (`ALPHA`), or is 3 times its valence,
- the amplitude at 20 Hz is 3 times its arousal, where there are ratings,
- the amplitude at 36 Hz is its valence on the left, and its arousal elsewhere,
- F3 alone carries 30 Hz.

The ECG and GSR of AMIGOS and DREAMER have a ripple whose frequency tells the quadrant.

A baseline has none of the first three, but 6 Hz with an amplitude of 5 times its trial's number.
"""

import json
from functools import partial

import numpy as np
from scipy.io import savemat

from tests.readers.writers import cell_array, python2_pickle, write_bdf, write_edf, write_table

ALPHA = {
    "neutral": 6, "sad": 12, "sadness": 12, "fear": 18, "happy": 24, "joy": 24,
    "negative": 12, "positive": 24,
}  # fmt: skip
GENEVA = [
    "Fp1", "AF3", "F3", "F7", "FC5", "FC1", "C3", "T7", "CP5", "CP1", "P3",
    "P7", "PO3", "O1", "Oz", "Pz", "Fp2", "AF4", "Fz", "F4", "F8", "FC6",
    "FC2", "Cz", "C4", "T8", "CP6", "CP2", "P4", "P8", "PO4", "O2",
]  # fmt: skip
TWENTE = [
    "Fp1", "AF3", "F7", "F3", "FC1", "FC5", "T7", "C3", "CP1", "CP5", "P7",
    "P3", "Pz", "PO3", "O1", "Oz", "O2", "PO4", "P4", "P8", "CP6", "CP2",
    "C4", "T8", "FC6", "FC2", "F4", "F8", "AF4", "Fp2", "Fz", "Cz",
]  # fmt: skip
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
SEED_NAMES = [{7: "F3"}.get(index, "") for index in range(62)]
SEED_IV_LABELS = {
    "1": "1 2 3 0 2 0 0 1 0 1 2 1 1 1 2 3 2 2 3 3 0 3 0 3",
    "2": "2 1 3 0 0 2 0 2 3 3 2 3 2 0 1 1 2 1 0 3 0 1 3 1",
    "3": "1 2 2 1 3 3 3 1 1 2 1 0 2 3 3 0 2 3 0 0 2 0 1 0",
}
SEED_LABELS = [1, 0, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 0, 1, -1]
#: Valence and arousal of videos 1 to 6, before each person's shift. One sits on the midpoint.
RATINGS = [(8.1, 2.0), (2.2, 7.5), (7.4, 8.0), (1.5, 2.5), (5.0, 7.0), (3.0, 1.0)]
EXG = [f"EXG{number}" for number in range(1, 9)]
SECONDS = 12


def ratings(person):
    return RATINGS[person % 6 :] + RATINGS[: person % 6]


def eeg(rng, names, sfreq, count, tones):
    """Noise with tones in µV. Phases differ by channel, so a common average keeps the tones."""
    time = np.arange(count) / sfreq
    data = 4 * rng.standard_normal((len(names), count))
    for hz, amplitude in tones.items():
        phase = rng.uniform(0, 2 * np.pi, (len(names), 1))
        angle = 2 * np.pi * hz * time
        data += amplitude * (np.cos(phase) * np.sin(angle) + np.sin(phase) * np.cos(angle))
    data[names.index("F3")] += 10 * np.sin(2 * np.pi * 30 * time)
    return data


def rated_eeg(rng, names, sfreq, baseline_seconds, number, rating):
    before = eeg(rng, names, sfreq, baseline_seconds * sfreq, {6: 5 * number})
    during = eeg(rng, names, sfreq, SECONDS * sfreq, {10: 3 * rating[0], 20: 3 * rating[1]})
    return np.hstack([before, during + gamma(rng, names, sfreq, rating)])


def gamma(rng, names, sfreq, rating):
    amplitude = np.array([[rating[int(name[-1] not in "13579")]] for name in names])
    angle = 2 * np.pi * 36 * np.arange(SECONDS * sfreq) / sfreq
    return amplitude * np.sin(angle + rng.uniform(0, 2 * np.pi, (len(names), 1)))


def ripple(sfreq, count, high):
    """A wave of height 1 in a trial's last seconds. `high` says which of its ratings are."""
    time = np.arange(count) / sfreq
    return np.sin(2 * np.pi * (3 + 2 * high[0] + 4 * high[1]) * time) * (time[::-1] < SECONDS)


def ecg(rng, sfreq, count):
    """Beats of 1000 µV, about 70 a minute."""
    time = np.arange(count) / sfreq
    beats = np.cumsum(rng.normal(0.85, 0.03, int(time[-1] / 0.7) + 1))
    nearest = np.abs(time - beats[np.minimum(np.searchsorted(beats, time - 0.4), len(beats) - 1)])
    return 1000 * np.exp(-((nearest / 0.015) ** 2)) + 10 * rng.standard_normal(count)


def ohms(rng, count):
    """Skin resistance of about 200 kΩ, which is 5 µS."""
    return 200_000 + 2000 * np.sin(np.linspace(0, 6, count) + rng.uniform(0, 6))


def made(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    return folder


def deap_preprocessed(folder, suffix):
    rng = np.random.default_rng(0)
    inner = made(folder / f"data_preprocessed_{'python' if suffix == 'dat' else 'matlab'}")
    for person in (1, 2, 23):
        data = rng.standard_normal((6, 40, 384 + SECONDS * 128))
        for video, rating in enumerate(ratings(person), 1):
            data[video - 1, :32] = rated_eeg(rng, GENEVA, 128, 3, video, rating)
            data[video - 1, 36] = ohms(rng, data.shape[2])
        arrays = {"labels": np.array([(*pair, 5, 5) for pair in ratings(person)]), "data": data}
        path = inner / f"s{person:02}.{suffix}"
        path.write_bytes(python2_pickle(arrays)) if suffix == "dat" else savemat(path, arrays)
        (inner / f"._{path.name}").write_bytes(b"\0\5\x16\7")
    return folder


def deap_ratings(folder, orders):
    rows = [
        (person, trial, video, trial * 10**8, *ratings(person)[video - 1], 5, 5, "")
        for person, order in orders.items()
        for trial, video in enumerate(order, 1)
    ]
    header = "Participant_id Trial Experiment_id Start_time Valence Arousal Dominance Liking"
    path = made(folder / "metadata_csv") / "participant_ratings.csv"
    return write_table(path, [*header.split(), "Familiarity"], zip(*rows, strict=True))


def deap_original(folder, sfreq=512):
    """Twente's order and 'Status'; Geneva's and a nameless marker with high bits; 49 channels."""
    rng = np.random.default_rng(1)
    orders = {person: rng.permutation(6) + 1 for person in (1, 24, 29)}
    for person, order in orders.items():
        names = TWENTE if person < 23 else GENEVA
        pause = eeg(rng, names, sfreq, sfreq, {})
        clips = [rated_eeg(rng, names, sfreq, 5, v, ratings(person)[v - 1]) for v in order]
        signals = np.hstack([part for clip in clips for part in (pause, clip)] + [pause])
        count = signals.shape[1]
        marker = np.zeros(count)
        for trial in range(6):
            for code, second in ((3, 1), (4, 6), (5, 6 + SECONDS)):
                start = (trial * (6 + SECONDS) + second) * sfreq
                marker[start : start + 5] = code
        marker += {1: 0, 24: 1638144, 29: 5832448}[person]
        body = rng.standard_normal((15, count))
        body[8] = 5000 + body[8] if person < 23 else ohms(rng, count)
        extra = [np.full(count, 255)] if person == 29 else []
        labels = [*names, *EXG, "GSR1", "GSR2", "Erg1", "Erg2", "Resp", "Plet", "Temp"]
        units = ["uV"] * 40 + ["nS" if person < 23 else "Ohm"] * 2 + ["uV"] * 4 + ["Celsius"]
        markers = ["Status"] if person < 24 else [""] * (1 + len(extra))
        write_bdf(
            made(folder / "data_original") / f"s{person:02}.bdf",
            labels + markers,
            units + ["Boolean"] * len(markers),
            np.vstack([signals, body, marker, *extra]),
            sfreq,
        )
    deap_ratings(folder, orders)
    return folder


def _seed_raw(rng, path, prefix, classes):
    trials = {
        f"{prefix}_eeg{n}": eeg(rng, SEED_NAMES, 200, 800 * _windows(n) + 1, {10: ALPHA[name]})
        for n, name in enumerate(classes, 1)
    }
    savemat(path, dict(sorted(trials.items())))  # _eeg10 is stored before _eeg2


def _windows(trial):
    return 2 + trial % 2


def _seed_features(rng, path, classes, per_window=1):
    """Alpha at F3 holds the class's amplitude, plus 100 for each step through the variants."""
    variables = {}
    for step, variant in enumerate(("de_LDS", "de_movingAve", "psd_LDS", "psd_movingAve")):
        for number, name in enumerate(classes, 1):
            values = rng.standard_normal((62, _windows(number) * per_window, 5))
            values[7, :, 2] = 100 * step + ALPHA[name] + 0.3 * values[7, :, 2]
            variables[f"{variant}{number}"] = values
    savemat(path, dict(sorted(variables.items())))


def seed_iv(folder, *, raw):
    """Raw EEG of session 2 or EEG features of all three, with eye features in both cases."""
    rng = np.random.default_rng(2)
    for session in ("2",) if raw else SEED_IV_LABELS:
        codes = SEED_IV_LABELS[session].split()
        classes = [("neutral", "sad", "fear", "happy")[int(code)] for code in codes]
        for person, prefix in ((1, "cz"), (2, "ha"), (10, "tyc")):
            name = f"{person}_2016{person:02}{10 + int(session)}.mat"
            if raw:
                _seed_raw(rng, made(folder / "eeg_raw_data" / session) / name, prefix, classes)
            else:
                _seed_features(rng, made(folder / "eeg_feature_smooth" / session) / name, classes)
            # As in the dataset, neighbouring windows differ in the fourth digit.
            eyes = {
                f"eye_{n}": rng.standard_normal((31, 1)) + rng.normal(0, 1e-4, (31, _windows(n)))
                for n in range(1, 25)
            }
            for values, label in zip(eyes.values(), classes, strict=True):
                values[0] = ALPHA[label] + 0.3 * values[0]
            savemat(made(folder / "eye_feature_smooth" / session) / name, eyes)
            blinks = {"Eye_Blink": cell_array([np.ones((3, 1))] * 24, (24, 1))}
            savemat(made(folder / "eye_raw_data") / name.replace(".mat", "_blink.mat"), blinks)
    return folder


def seed(folder, *, raw):
    rng = np.random.default_rng(3)
    inner = made(folder / ("Preprocessed_EEG" if raw else "ExtractedFeatures"))
    classes = [("negative", "neutral", "positive")[code + 1] for code in SEED_LABELS]
    for person, prefix in ((1, "djc"), (2, "jl"), (10, "ww")):
        for date in ("20131130",) if raw else ("20140603", "20131130"):
            path = inner / f"{person}_{date}.mat"
            _seed_raw(rng, path, prefix, classes) if raw else _seed_features(rng, path, classes, 4)
    savemat(inner / "label.mat", {"label": np.array([SEED_LABELS], dtype=np.int16)})
    return folder


def dreamer(folder):
    """Its ratings are whole numbers from 1 to 5; the EEG carries those."""
    rng = np.random.default_rng(4)
    people = []
    for person in (1, 2, 3):
        scores = np.round((np.array(ratings(person)) + 1) / 2).astype(np.uint8)
        clips = [rated_eeg(rng, EPOC, 128, 8, n, s).T + 4250 for n, s in enumerate(scores, 1)]
        leads = [ecg(rng, 256, 20 * 256) + 100 * ripple(256, 20 * 256, s >= 3) for s in scores]
        hearts = [np.column_stack([lead] * 2) + 2000 for lead in leads]
        people.append(
            {
                "Age": str(20 + person),
                "Gender": "female" if person == 2 else "male",
                **{
                    name: {
                        "baseline": cell_array([part[: 8 * rate] for part in parts], (6, 1)),
                        "stimuli": cell_array([part[8 * rate :] for part in parts], (6, 1)),
                    }
                    for name, parts, rate in (("EEG", clips, 128), ("ECG", hearts, 256))
                },
                "ScoreValence": scores[:, :1],
                "ScoreArousal": scores[:, 1:],
                "ScoreDominance": scores[:, :1],
            }
        )
    content = {
        "Data": cell_array(people, (1, 3)),
        "EEG_SamplingRate": 128,
        "ECG_SamplingRate": 256,
        "EEG_Electrodes": cell_array(EPOC, (1, 14)),
        "noOfSubjects": 3,
        "noOfVideoSequences": 6,
    }
    savemat(made(folder) / "DREAMER.mat", {"DREAMER": content}, do_compression=True)
    return folder


def amigos(folder):
    """P08 has no video 6, the signals of P12's video 2 are empty, and its video 3 has no EEG."""
    rng = np.random.default_rng(5)
    for person in (1, 8, 12):
        data, labels = [], []
        for video, (valence, arousal) in enumerate(ratings(person), 1):
            rows = rated_eeg(rng, EPOC, 128, 5, video, (valence, arousal))
            count = rows.shape[1]
            wave = ripple(128, count, (valence >= 5, arousal >= 5))
            heart, skin = ecg(rng, 128, count) + 100 * wave, ohms(rng, count) + 1000 * wave
            data.append(np.vstack([rows, heart, heart, skin]).T)
            emotions = [0, 0, valence > 5, 0, 0, arousal > 7.8, valence < 5]
            labels.append(np.array([[arousal, valence, 5, 5, 5, *emotions]], dtype=float))
        if person == 8:
            data[5], labels[5] = np.empty((0, 0)), np.empty((1, 0))
        if person == 12:
            data[1], data[2][:, :14] = np.empty((0, 0)), np.nan
        name = f"Data_Preprocessed_P{person:02}"
        variables = {"joined_data": data, "labels_selfassessment": labels, "VideoIDs": "123456"}
        cells = {key: cell_array(list(items), (1, 6)) for key, items in variables.items()}
        savemat(made(folder / name) / f"{name}.mat", cells)
    return folder


def _mahnob_gaze(rng, path, pupil):
    """The clip starts 2 s into the file; the pupil has its planted size only from then on."""
    header = ["Timestamp", "Number", "GazePointX", "GazePointY", "Event"]
    header += [
        name + side
        for side in ("Left", "Right")
        for name in ("GazePointX", "GazePointY", "Distance", "Pupil", "Validity")
    ]
    targets = rng.uniform((300, 200), (980, 600), (60, 2))
    lines = ["System Properties:", "", "Recording resolution:\t 1280 x 800", *["Note:\t x"] * 20]
    lines.append("\t".join(header))
    for row in range((SECONDS + 3) * 60):
        time = 500_000 + round(row * 1000 / 60)
        if event := {120: "MovieStart", 120 + SECONDS * 60: "MovieEnd"}.get(row):
            lines.append("\t".join([str(time), "", "", "", event, *[""] * 10]))
        x, y = np.round(targets[row // 20] + rng.standard_normal(2), 1)
        size = round((pupil if row >= 120 else 8) + 0.02 * rng.standard_normal(), 3)
        eye = [-1280, -800, -1, -1, 4] if row % 200 > 190 else [x, y, 600, size, 0]
        lines.append("\t".join(map(str, [time, row, x, y, "", *eye, *eye])))
    lines[400] = lines[400][:9]  # some lines of the real files are garbled
    path.write_text("\r\n".join(lines) + "\r\n", encoding="utf-8-sig", newline="")


def mahnob(folder, sfreq=256):
    """Subject 9's clip 2 has no BDF file, and their clip 4 has only one pulse."""
    rng = np.random.default_rng(6)
    clips = [(4, "joy", 8, 7), (5, "sadness", 2, 3), (0, "neutral", 5, 1)] * 2
    clips[5] = (3, "fear", 3, 8)
    for person in (1, 2, 9):
        for cut in range(1, 13):
            code, name, valence, arousal = clips[(cut // 2 + person) % 6]
            inner = made(folder / "Sessions" / str(130 * (person - 1) + cut))
            felt = f'feltEmo="{code}" feltVlnc="{valence}" feltArsl="{arousal}"' * (1 - cut % 2)
            (inner / "session.xml").write_text(
                f'<?xml version="1.0"?>\n<session cutNr="{cut}" {felt} '
                f'mediaFile="{(cut // 2 + person) % 6}.avi" '
                f'experimentType="emotion elicitation"><subject id="{person}"/></session>'
            )
            if cut % 2 or (person, cut) == (9, 2):
                continue
            parts = [(8, {6: 5 * cut}), (SECONDS, {10: ALPHA[name]}), (2, {})]
            signals = np.hstack([eeg(rng, GENEVA, sfreq, s * sfreq, tones) for s, tones in parts])
            signals[:, 8 * sfreq : -2 * sfreq] += gamma(rng, GENEVA, sfreq, (valence, arousal))
            body = rng.standard_normal((15, signals.shape[1]))
            body[1] += ecg(rng, sfreq, body.shape[1])
            body[8], body[14] = ohms(rng, body.shape[1]), 0
            for second in (8,) if (person, cut) == (9, 4) else (8, 8 + SECONDS):
                body[14, second * sfreq : second * sfreq + 20] = 16
            write_bdf(
                inner / f"Part_{person}_S_Trial{cut // 2}_emotion.bdf",
                [*GENEVA, *EXG, "GSR1", "GSR2", "Erg1", "Erg2", "Resp", "Temp", "Status"],
                ["uV"] * 40 + ["Ohm"] * 2 + ["uV"] * 3 + ["Celsius", "Boolean"],
                np.vstack([signals, body]),
                sfreq,
            )
            gaze = inner / f"P{person}-Rec1-All-Data-New_Section_{cut}.tsv"
            _mahnob_gaze(rng, gaze, ALPHA[name] / 6 + 2)
            (inner / f"P{person}-Rec1-Guide-Cut.tsv").write_text("Timestamp\tEvent\n1\tD1\n")
    return folder


def bids(folder):
    rng = np.random.default_rng(7)
    names = ["F3", "F4", "C3", "C4", "O1", "O2"]
    description = {"Name": "Simulated", "BIDSVersion": "1.9.0"}
    (made(folder) / "dataset_description.json").write_text(json.dumps(description))
    people = [["sub-01", "sub-02", "sub-03"], ["F", "M", "n/a"]]
    write_table(folder / "participants.tsv", ["participant_id", "sex"], people, "\t")
    for person in people[0]:
        stem = made(folder / person / "ses-a" / "eeg") / f"{person}_ses-a_task-film"
        classes = list(rng.permutation(["happy", "sad"] * 2))
        parts = [part for c in classes for part in ((2, {}), (SECONDS, {10: ALPHA[c]}))]
        data = np.hstack([eeg(rng, names, 128, s * 128, tones) for s, tones in parts])
        signals = {name: (row, 128, "uV") for name, row in zip(names, data, strict=True)}
        signals["EXG1"] = (ecg(rng, 128, data.shape[1]), 128, "uV")
        write_edf(f"{stem}_eeg.edf", signals)
        events = [[0, *(2 + 14 * np.arange(4))], ["n/a", *[SECONDS] * 4], ["start", *classes]]
        path = stem.with_name(f"{stem.name}_events.tsv")
        write_table(path, ["onset", "duration", "trial_type"], events, "\t")
        types = [list(signals), ["EEG"] * 6 + ["ECG"]]
        write_table(stem.with_name(f"{stem.name}_channels.tsv"), ["name", "type"], types, "\t")
    return folder


MINIATURES = {
    "deap-python": partial(deap_preprocessed, suffix="dat"),
    "deap-matlab": partial(deap_preprocessed, suffix="mat"),
    "deap-original": deap_original,
    "seed-iv-raw": partial(seed_iv, raw=True),
    "seed-iv-features": partial(seed_iv, raw=False),
    "seed-raw": partial(seed, raw=True),
    "seed-features": partial(seed, raw=False),
    "mahnob": mahnob,
    "dreamer": dreamer,
    "amigos": amigos,
    "bids": bids,
}
