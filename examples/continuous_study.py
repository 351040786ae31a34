"""Simulate the commonest study: one EDF+ file a person, with markers, and a ratings workbook."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from edfio import Edf, EdfAnnotation, EdfSignal

N_PEOPLE, N_CLIPS, SFREQ = 30, 20, 64
CLIP_SECONDS, STEP_SECONDS = 8, 11

folder = Path(sys.argv[1] if sys.argv[1:] else "clips")
folder.mkdir(exist_ok=True)
rng, ratings = np.random.default_rng(0), []
time = np.arange((N_CLIPS * STEP_SECONDS + 5) * SFREQ) / SFREQ
for person in range(1, N_PEOPLE + 1):
    eeg, markers = rng.normal(0, 8, (3, len(time))), []
    for place, clip in enumerate(rng.permutation(N_CLIPS) + 1):
        start = round(2 + place * STEP_SECONDS + rng.uniform(0, 2), 2)
        markers += [(start, f"clip{clip}"), (start + CLIP_SECONDS, "clip_end")]
        valence = int(rng.integers(6, 10) if rng.random() < 0.5 else rng.integers(1, 5))
        ratings.append((person, f"clip{clip}.mp4", valence))
        # The planted effect: more alpha at F4 during clips that the person found pleasant.
        during = (time >= start) & (time < start + CLIP_SECONDS)
        eeg[1] += during * (valence > 5) * 5 * np.sin(2 * np.pi * 10 * time)
    signals = [
        EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for row, name in zip(eeg, ("F3", "F4", "Cz"), strict=True)
    ]
    notes = [EdfAnnotation(onset, None, text) for onset, text in markers]
    Edf(signals, annotations=notes).write(folder / f"P{person:02}.edf")
sheet = pd.DataFrame(sorted(ratings), columns=["Participant", "Video", "Valence (1-9)"])
sheet.to_excel(folder / "ratings.xlsx", index=False)
print(f"Wrote {N_PEOPLE} simulated recordings and ratings.xlsx into {folder}.")
