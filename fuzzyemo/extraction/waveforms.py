"""The single windows of cleaned signal that a report draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyemo.cleaning.windows import SignalWindows
from fuzzyemo.core.study import Recording, Study
from fuzzyemo.extraction.recordings import for_cutting, load_trials, map_recordings
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.runner import Runner
from fuzzyemo.storage.cache import CacheEntry

#: A window's subject, session, trial and start.
Place = tuple[str, str, str, float]


def window_signals(
    runner: Runner, study: Study, recipe: Recipe, places: Sequence[Place]
) -> dict[Place, dict[str, SignalWindows]]:
    """Return the cleaned samples of these windows, by modality."""
    found: dict[Place, dict[str, SignalWindows]] = {place: {} for place in places}
    wanted = [
        (recording, index, place)
        for recording in study.recordings
        for index, t in enumerate(recording.trials)
        for place in found
        if t.role == "trial" and (t.subject, t.session, t.trial) == place[:3]
    ]
    recordings = tuple({id(own): own for own, _, _ in wanted}.values())
    arguments = for_cutting(recipe), [(own.name, index, p[3]) for own, index, p in wanted]
    part = replace(study, recordings=recordings)
    for number, entry in map_recordings(runner, part, "traces", _windows, arguments):
        for turn, modality, channels, sfreq in entry.facts["windows"]:
            if wanted[turn][0] is recordings[number]:
                data = entry.arrays[f"{modality}{turn}"]
                found[wanted[turn][2]][modality] = SignalWindows(tuple(channels), sfreq, data)
    return found


def _windows(
    recording: Recording, recipe: Recipe, wanted: Sequence[tuple[str, int, float]]
) -> CacheEntry:
    from fuzzyemo.features.extract import cut_trial

    listed, arrays = [], {}
    for index, (_, data) in enumerate(load_trials(recording, recipe)):
        turns = [k for k, own in enumerate(wanted) if tuple(own[:2]) == (recording.name, index)]
        if not turns or data.problem or not len((cut := cut_trial(data, recipe)).starts):
            continue
        for turn in turns:
            row = np.abs(cut.starts - wanted[turn][2]).argmin()
            for modality, windows in cut.signals.items():
                listed.append((turn, modality, windows.channels, windows.sfreq))
                arrays[f"{modality}{turn}"] = windows.data[row : row + 1]
    return CacheEntry({"windows": listed}, arrays)
