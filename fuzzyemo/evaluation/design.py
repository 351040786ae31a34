"""Who is who, what they were shown, and when: the facts that folds and controls need."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.evaluation.copies import connected, copied_people
from fuzzyemo.evaluation.folds import NEW_STIMULUS, Folds, NotPossibleError, natural_order
from fuzzyemo.evaluation.stimuli import enough_stimuli
from fuzzyemo.storage.keys import content_digest


@dataclass(frozen=True)
class StudyDesign:
    """The facts of a study's trials that its features do not show.

    Attributes
    ----------
    trials : DataFrame
        `TRIAL_COLUMNS`, ``label``, and then ``person``, ``stimulus`` and ``order``. People who
        are copies of each other are one person. A trial without a stimulus has one of its own.
    stimuli : {"declared", "names", "numbers", "unknown"}
        Where none are declared, the trials' names or numbers stand in if they suggest stimuli.
    copies : list of list of str
        The sets of subjects that are one person.
    identical_files : list of list of str
        The sets of recordings that have the same content.
    """

    trials: pd.DataFrame
    stimuli: str
    copies: list[list[str]]
    identical_files: list[list[str]]

    def annotated(self, windows: pd.DataFrame) -> pd.DataFrame:
        """Return the windows with their ``person``, ``order`` and any declared ``stimulus``."""
        columns = ["person", "order", *["stimulus"] * (self.stimuli == "declared")]
        return self._joined(windows, columns)

    def new_stimuli(self, folds: Folds, seed: int) -> Folds | None:
        """Return these folds with stimuli held out as well, where that can and must be done."""
        if self.stimuli == "unknown" or NEW_STIMULUS in folds.windows:
            return None
        repeated = self.trials["stimulus"].duplicated().any()
        if not repeated or (self.stimuli != "declared" and not enough_stimuli(self.trials)):
            return None
        windows = self._joined(
            folds.windows.drop(columns="stimulus", errors="ignore"), ["stimulus"]
        )
        try:
            return replace(folds, windows=windows).crossed(seed)
        except NotPossibleError:
            return None

    def _joined(self, windows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        return windows.join(self.trials.set_index(TRIAL_COLUMNS)[columns], on=TRIAL_COLUMNS)


def find_design(study: Study, table: FeatureTable) -> StudyDesign:
    """Describe the trials that have windows in `table`, and look for copies among its people."""
    people = natural_order(table.windows["subject"])
    same = _identical_recordings(study)
    pairs = [pair for owners in same.values() for pair in pairwise(sorted(owners & set(people)))]
    copies = connected(people, [*pairs, *copied_people(table)])
    listed = list_trials(study, table.windows, copies)
    return replace(listed, identical_files=[list(files) for files in same])


def list_trials(
    study: Study, windows: pd.DataFrame, copies: Sequence[list[str]] = ()
) -> StudyDesign:
    """Describe the trials that have some of these windows, given the copies."""
    listed = pd.DataFrame(
        [
            (t.subject, t.session, t.trial, t.stimulus or f"unnamed {number}", t.order)
            for number, t in enumerate(study.trials)
            if t.role == "trial"
        ],
        columns=[*TRIAL_COLUMNS, "stimulus", "order"],
    ).astype({"order": float})
    person = {subject: members[0] for members in copies for subject in members}
    trials = windows.drop_duplicates(TRIAL_COLUMNS)[[*TRIAL_COLUMNS, "label"]]
    trials = trials.assign(person=[person.get(subject, subject) for subject in trials["subject"]])
    trials = trials.merge(listed, on=TRIAL_COLUMNS, how="left")
    stimuli = (
        "declared" if any(t.stimulus for t in study.trials if t.role == "trial") else "unknown"
    )
    if stimuli == "unknown" and (stimuli := _suggested_stimuli(trials)) != "unknown":
        trials = trials.assign(stimulus=trials["trial"])
    return StudyDesign(trials, stimuli, list(copies), [])


def _suggested_stimuli(trials: pd.DataFrame) -> str:
    """Names such as ``clip3`` that people share suggest stimuli.

    Numbers, as in ``3``, ``run 3`` or ``calm_3``, do only if everyone gave each the same label.
    """
    by_name = trials.groupby("trial")
    if np.mean(by_name["person"].transform("nunique") > 1) < 0.8:
        return "unknown"
    words = "|".join(["trial", "t", "run", "block", *map(re.escape, trials["label"].unique())])
    if not all(re.fullmatch(rf"(?i)({words})?[-_ ]?[\d.]+", name) for name in by_name.groups):
        return "names"
    same_label = (by_name["label"].nunique() == 1).all()
    enough = same_label and enough_stimuli(trials.assign(stimulus=trials["trial"]))
    return "numbers" if enough else "unknown"


def _identical_recordings(study: Study) -> dict[tuple[str, ...], set[str]]:
    """Return the names of files of one content, with the people whose recordings they are.

    Headers and markers are alike in many recordings, so only the largest file of each counts.
    """
    files: dict[str, dict[Path, str]] = defaultdict(dict)
    owners: dict[str, set[str]] = defaultdict(set)
    for recording in (own for own in study.recordings if own.files):
        path = max(recording.files, key=lambda file: file.stat().st_size)
        name = recording.name if Path(recording.name).name == path.name else path.name
        files[content_digest(path)][path] = name
        owners[content_digest(path)] |= {trial.subject for trial in recording.trials}
    return {tuple(own.values()): owners[key] for key, own in files.items() if len(own) > 1}
