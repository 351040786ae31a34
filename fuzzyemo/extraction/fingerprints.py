"""Marks by which a person's data are known again, whatever they are called. They hold no name."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import FeatureTable
from fuzzyemo.storage.keys import content_digest, digest

_LENGTH = 10


def fingerprints(study: Study, trial_means: FeatureTable) -> list[str]:
    """Return marks of each person: of their files, and of their most varied feature.

    The first outlast a change of options or a choice of files, and the last a change of format.
    """
    variety = trial_means.frame().nunique()
    column = trial_means.pick(sorted(variety.index[variety == variety.max()])[:1])
    marks = {mark for own in _of_files(study, trial_means).values() for mark in own}
    return sorted(marks | {mark for _, mark in _of_values(column)})


def recognised(study: Study, trial_means: FeatureTable, marks: Collection[str]) -> set[str]:
    """Return the subjects whose data bear one of these marks."""
    known = set(marks)
    if not known:
        return set()
    by_file = {subject for subject, own in _of_files(study, trial_means).items() if own & known}
    return by_file | {subject for subject, mark in _of_values(trial_means) if mark in known}


def _of_files(study: Study, trial_means: FeatureTable) -> dict[str, set[str]]:
    """A file that holds several people marks none of them."""
    owners: dict[str, set[str]] = defaultdict(set)
    for recording in study.recordings:
        for path in recording.files:
            owners[content_digest(path)] |= {trial.subject for trial in recording.trials}
    marks, used = defaultdict(set), set(trial_means.windows["subject"])
    for content, subjects in owners.items():
        if len(subjects) == 1 and subjects <= used:
            marks[min(subjects)].add(digest(content)[:_LENGTH])
    return marks


def _of_values(trial_means: FeatureTable) -> Iterator[tuple[str, str]]:
    for subject, rows in trial_means.windows.groupby("subject").indices.items():
        for name, values in zip(
            trial_means.names, np.sort(trial_means.values[rows].T), strict=True
        ):
            if np.isfinite(values).any():
                yield subject, digest(name, [f"{x:.5g}" for x in values.tolist()])[:_LENGTH]
