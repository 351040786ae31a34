"""A study's design: who is who, what they were shown and when, and what else is known of it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.evaluation.circumstances import descriptions, recording_facts, undefined_patterns
from fuzzyemo.evaluation.copies import connected, copied_people
from fuzzyemo.evaluation.folds import NEW_STIMULUS, RATING, Folds, NotPossibleError, natural_order
from fuzzyemo.evaluation.stimuli import go_with_label
from fuzzyemo.evaluation.target import Target, find_target, in_blocks, rating_target
from fuzzyemo.evaluation.timeline import SESSION, with_timeline
from fuzzyemo.extraction.feature_entry import TrialAccount
from fuzzyemo.storage.keys import content_digest

#: Multiplying a number's bits by this scatters neighbouring values (Knuth's hash).
_SCATTER = np.uint32(2654435761)
#: So many of them only break ties, so that saving features as text changes no order.
_ROUNDED_BITS = 14


@dataclass(frozen=True)
class StudyDesign:
    """The facts of a study that its features do not show. Folds, tests and rivals follow from it.

    Attributes
    ----------
    trials : DataFrame
        `TRIAL_COLUMNS`, ``label``, ``person``, ``stimulus`` and the columns of `with_timeline`.
        Copies of a person are one person, and a trial without a stimulus has one of its own.
        ``who`` numbers the people and ``turn`` their trials, by their data alone. All that needs
        some order takes that one, so that neither names nor the order of rows change a result.
    stimuli : {"declared", "names", "numbers", "unknown"}
        Where none are declared, the trials' names or numbers stand in if they go with the label.
    described, recorded : DataFrame
        For each of `trials`: the source's describing columns, and facts of its recording.
    undefined : DataFrame
        For each window, which features lack a value.
    ratings : ndarray, optional
        Each window's, where a rating is the target. `trials` then has their means, as ``rating``.
    copies : list of list of str
        The sets of subjects that are one person.
    identical_files : list of list of str
        The sets of recordings that have the same content.
    """

    trials: pd.DataFrame
    target: Target
    stimuli: str
    described: pd.DataFrame
    copies: list[list[str]]
    ratings: np.ndarray | None = None
    recorded: pd.DataFrame = field(default_factory=pd.DataFrame)
    undefined: pd.DataFrame = field(default_factory=pd.DataFrame)
    identical_files: list[list[str]] = field(default_factory=list)
    from_table: bool = False

    @property
    def order_is_firm(self) -> bool:
        """Trial numbers that go with the label may as well name conditions or clips."""
        guessed = (self.trials["order_from"] == "name").any()
        return not (guessed and go_with_label(self.trials, "trial"))

    def annotated(self, windows: pd.DataFrame) -> pd.DataFrame:
        """Return the windows with what folds need, and with their ``row`` among these windows."""
        columns = ["person", "who", "turn", "visit", "place"]
        columns += ["stimulus"] * (self.stimuli == "declared") + ["block"] * in_blocks(self.trials)
        rated = {} if self.ratings is None else {RATING: self.ratings}
        return self.joined(windows, self.trials[columns]).assign(row=range(len(windows)), **rated)

    def joined(self, windows: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
        """Return the windows with these facts, of which there is a row for each of `trials`."""
        return windows.join(self.spread(windows, facts))

    def spread(self, windows: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
        """Return, for each window, its trial's row of these facts."""
        ours, theirs = (pd.MultiIndex.from_frame(t[TRIAL_COLUMNS]) for t in (self.trials, windows))
        return facts.iloc[ours.get_indexer(theirs)].set_axis(windows.index)

    def new_stimuli(self, folds: Folds, seed: int) -> Folds | None:
        """Return these folds with stimuli held out as well, where that can and must be done."""
        shared = self.trials["stimulus"].duplicated().any()
        # People rate one stimulus differently, so there it can be held fixed like any rival.
        if NEW_STIMULUS in folds.windows or not shared or self.target.rating:
            return None
        windows = folds.windows.drop(columns="stimulus", errors="ignore")
        windows = self.joined(windows, self.trials[["stimulus"]])
        try:
            return replace(folds, windows=windows).crossed(seed)
        except NotPossibleError:
            return None


def find_design(
    study: Study,
    table: FeatureTable,
    means: FeatureTable,
    accounts: Sequence[TrialAccount],
    ratings: np.ndarray | None = None,
) -> StudyDesign:
    """Describe the trials that have windows in `table`, and look for copies among its people.

    `means` has a row of unscaled features for each of those trials.
    """
    people = natural_order(table.windows["subject"])
    same = _identical_recordings(study)
    pairs = [pair for owners in same.values() for pair in pairwise(sorted(owners & set(people)))]
    copies = connected(people, [*pairs, *copied_people(table)])
    exact = means.values.astype(np.float32).view(np.uint32)
    bits = (np.hstack([exact >> _ROUNDED_BITS, exact]) * _SCATTER).astype(">u4")
    rated = None if ratings is None else table.windows.assign(**{RATING: ratings})
    design = list_trials(study, means.windows, copies, [row.tobytes() for row in bits], rated)
    return replace(
        design,
        recorded=recording_facts(design.trials, accounts),
        undefined=undefined_patterns(table),
        identical_files=[list(files) for files in same],
        from_table=study.table is not None,
    )


def list_trials(
    study: Study,
    rows: pd.DataFrame,
    copies: Sequence[list[str]] = (),
    marks: Sequence[bytes] | None = None,
    rated: pd.DataFrame | None = None,
) -> StudyDesign:
    """Describe the trials of these rows, given the copies and a mark of each row's data.

    `rated` are the windows with their rating, if that is the target.
    """
    known = {(t.subject, t.session, t.trial): t for t in study.trials if t.role == "trial"}
    rank = np.arange(len(rows)) if marks is None else pd.Series(marks).rank(method="dense")
    trials = rows[[*TRIAL_COLUMNS, "label"]].assign(mark=np.asarray(rank))
    trials = trials.drop_duplicates(TRIAL_COLUMNS, ignore_index=True)
    own = [known[key] for key in trials[TRIAL_COLUMNS].itertuples(index=False, name=None)]
    person = {subject: members[0] for members in copies for subject in members}
    trials = trials.assign(
        person=[person.get(trial.subject, trial.subject) for trial in own],
        stimulus=[trial.stimulus or f"unnamed {number}" for number, trial in enumerate(own)],
        order=np.array([trial.order for trial in own], dtype=float),
        order_from=[trial.order_from for trial in own],
    )
    target = None if rated is None else rating_target(study.target, rated)
    if rated is not None:
        trials = trials.join(rated.groupby(TRIAL_COLUMNS)[RATING].mean().round(9), on=TRIAL_COLUMNS)
    traced = target is not None and target.unit == "window"
    stimuli = "declared" if any(trial.stimulus for trial in own) else _stand_ins(trials, traced)
    if stimuli in ("names", "numbers"):
        trials["stimulus"] = trials["trial"]
    trials = with_timeline(_numbered(trials))
    ratings = None if rated is None else rated[RATING].to_numpy()
    target = target or find_target(trials)
    return StudyDesign(trials, target, stimuli, descriptions(own), list(copies), ratings)


def _numbered(trials: pd.DataFrame) -> pd.DataFrame:
    """Add ``who`` and ``turn``. A copy's trial shares the turn of its original."""
    for name, keys in (("who", ["person"]), ("turn", ["person", "session", "trial"])):
        trials[name] = trials.groupby(keys)["mark"].transform("min")
        trials[name] = trials.groupby([*dict.fromkeys(["who", name]), *keys]).ngroup()
    return trials.drop(columns="mark")


def _stand_ins(trials: pd.DataFrame, traced: bool) -> str:
    """A rating that is `traced` over time can follow a shared clip, whatever its mean."""
    if traced and trials["trial"].duplicated().any():
        return "names"
    if not go_with_label(trials, "trial"):
        return "unknown"
    if not trials["trial"].str.fullmatch(r"[\d.]+").all():
        return "names"
    return "unknown" if names_are_places(trials) else "numbers"


def names_are_places(trials: pd.DataFrame) -> bool:
    """Tell whether the trials' names, one for each class, say no more than their order does."""
    if RATING in trials:
        return False
    places = trials.groupby(SESSION)["order"].rank().groupby(trials["trial"]).nunique()
    return len(places) <= trials["label"].nunique() and places.max() <= 1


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
