"""The causes other than the state that a study's design suggests."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzyemo.errors import listing
from fuzzyemo.evaluation.circumstances import is_text
from fuzzyemo.evaluation.design import StudyDesign, names_are_places
from fuzzyemo.evaluation.folds import RATING, truth_of
from fuzzyemo.evaluation.holding import components, curve, levels
from fuzzyemo.evaluation.stimuli import single_stimulus_classes
from fuzzyemo.evaluation.timeline import SESSION, elapsed

#: The rivals of every study. Any other is a describing column.
BUILT_IN = ("order", "stimulus", "session", "missing", "recording")
#: A rival gets at most one coefficient for this many labelled units, where it could have more.
_UNITS_A_COLUMN = 5
_MOST_COMPONENTS = 20
_RECORDING = {"mains": "mains hum", "rate": "sampling rate", "offset_spread": "offsets"}


class Candidate(NamedTuple):
    """One measure of a rival cause.

    Attributes
    ----------
    name : str
        As in ``confounded_with``. Several measures may share one.
    words : str
        What is measured.
    reason : str
        A clause that says how it goes with the label, for where it does.
    basis : sparse matrix
        A row for each window.
    """

    name: str
    words: str
    reason: str
    basis: sparse.csr_array


def candidates(design: StudyDesign, windows: pd.DataFrame) -> list[Candidate]:
    """Return every measure of every rival, for the study's own annotated windows."""
    kinds = _order, _stimulus, _session, _missing, _recording, _described
    return [candidate for kind in kinds for candidate in kind(design, windows)]


def _order(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    """Where the order is not known, the least favourable one is assumed."""
    if design.target.unit == "person":
        stated = design.trials["order"].where(design.trials["order_from"] == "source")
        first = stated.groupby(design.trials["who"]).transform("min")
        when = design.spread(windows, first.to_frame())["order"]
        reason = f"the {design.target.noun} goes with when a person was recorded"
        yield Candidate("order", "the order of recording", reason, curve(when, windows))
        return
    states, own = (
        truth_of(windows).groupby([windows[k] for k in keys]).transform("nunique")
        for keys in (SESSION, ["subject"])
    )
    known = windows["place"].notna() & (windows["visit"].notna() | (states > 1)) | (own == 1)
    reason = _usual_order(design, known)
    known &= design.order_is_firm
    place = windows.groupby(["visit", "place"], dropna=False).ngroup().astype(str)
    basis = levels(place.where(known, "as " + windows["label"]), windows)
    if design.target.rating:
        rated = design.spread(windows, design.trials[[RATING]]).where(~known)
        basis = sparse.hstack([basis, components(rated, windows, 1)], format="csr")
    yield Candidate("order", "the trial’s place in the order", reason, basis)

    guesses = [windows["place"]] if known.all() else [_by_name(windows)]
    rank = pd.Index(design.target.classes).get_indexer(windows["label"])
    n_classes = len(design.target.classes)
    guesses += [
        (rank + k) % n_classes for k in range(n_classes * (n_classes > 1 and not known.all()))
    ]
    for guess in guesses:
        timed = windows.assign(place=windows["place"].where(known, guess))
        times = [elapsed(timed, SESSION, ["place"])]
        times += [elapsed(timed, ["subject"], ["visit", "place"])] * bool((states < own).any())
        basis = sparse.hstack([curve(pd.Series(t), windows) for t in times], format="csr")
        # Across many states in a guessed order, a curve would also fit effects that build up.
        if n_classes > 2 and not known.all():
            basis = components(pd.DataFrame(np.transpose(times)), windows, len(times))
        yield Candidate("order", "the time of recording", reason, basis)


def _by_name(windows: pd.DataFrame) -> pd.Series:
    """Return the place that is known or guessed, or else the last number in the trial's name."""
    return windows["place"].fillna(windows["trial"].str.extract(r"(\d+)\D*$")[0].astype(float))


def _usual_order(design: StudyDesign, known: pd.Series) -> str:
    if 2 * known.sum() < len(known):
        return "the order of recording is not given"
    firsts = design.trials.sort_values(["visit", "place"]).groupby("subject")["label"].first()
    guess = "by the trials’ numbers, " * (not design.order_is_firm)
    if design.target.rating:
        return f"{guess}the ratings follow the order of recording"
    if firsts.nunique() == 1:
        return f"{guess}everyone had {firsts.iloc[0]} first"
    return f"{guess}the states came in much the same order for most people"


def _stimulus(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    trials = design.trials
    if design.stimuli == "unknown" or (design.stimuli != "declared" and names_are_places(trials)):
        return
    single, what = single_stimulus_classes(trials), "clips or tasks"
    reason = f"people shared the same few {what if design.stimuli == 'declared' else 'trials'}"
    if single:
        which = "each state" if len(single) == len(design.target.classes) else listing(single)
        reason = f"{which} had one stimulus, and state and clip or task cannot be told apart"
    if design.target.rating:
        reason = "the ratings follow the stimulus"
    yield Candidate("stimulus", "the stimulus", reason, levels(shown(design, windows), windows))


def shown(design: StudyDesign, windows: pd.DataFrame) -> pd.Series:
    """Return each window's stimulus. Where it is rated over time, each moment is one."""
    stimulus = design.spread(windows, design.trials[["stimulus"]])["stimulus"]
    if design.target.unit != "window":
        return stimulus
    since = _since_start(design, windows)
    step = since.sort_values().groupby(windows["turn"]).diff().median()
    return stimulus + " at " + (since / step).round().astype(str)


def _since_start(design: StudyDesign, windows: pd.DataFrame) -> pd.Series:
    """A table's trials may lie on one clock. Those of recordings start at 0, rejected or not."""
    first = windows.groupby("turn")["start"].transform("min")
    return (windows["start"] - first * design.from_table).round(6)


def _session(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    several = windows.groupby("subject")["session"].transform("nunique") > 1
    session = windows["visit"].astype(str).where(several & windows["visit"].notna())
    basis = levels(session.fillna("named " + windows["session"]), windows)
    yield Candidate(
        "session", "the session", f"the session goes with the {design.target.noun}", basis
    )


def _missing(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    if not (gaps := design.undefined).empty:
        shares = gaps.groupby(_sides(windows)).mean()
        worst = (shares.max() - shares.min()).idxmax()
        most = min(_n_units(design) // _UNITS_A_COLUMN + 1, _MOST_COMPONENTS)
        reason = f"values are missing {_unevenly(shares[worst])}, as for {worst}"
        yield Candidate(
            "missing",
            "the pattern of missing values",
            reason,
            components(gaps * 1.0, windows, most),
        )
    rejected = design.spread(windows, design.recorded[["rejected"]])
    by_class = design.recorded["rejected"].groupby(_sides(design.trials)).mean()
    reason = f"windows were rejected {_unevenly(by_class)}"
    yield Candidate(
        "missing", "the share of rejected windows", reason, components(rejected, windows, 1)
    )


def _sides(rows: pd.DataFrame) -> pd.Series:
    if RATING not in rows:
        return rows["label"]
    return (rows[RATING] > rows[RATING].mean()).map({True: "high ratings", False: "low ones"})


def _unevenly(shares: pd.Series) -> str:
    high, low = shares.idxmax(), shares.idxmin()
    return f"more often in {high} ({shares[high]:.0%}) than in {low} ({shares[low]:.0%})"


def _recording(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    """Length reaches a window as the time since its trial began, which short trials never have."""
    reason = "the recordings differ in length"
    yield Candidate(
        "recording", "the trial’s length", reason, curve(_since_start(design, windows), windows)
    )
    for name, values in design.spread(windows, design.recorded.drop(columns="rejected")).items():
        signal, measure = str(name).split()
        words = f"the {signal.upper()}’s {_RECORDING.get(measure, measure)}"
        reason = f"the recordings differ in {words}"
        yield Candidate("recording", words, reason, curve(values, windows))


def _described(design: StudyDesign, windows: pd.DataFrame) -> Iterator[Candidate]:
    for name, values in design.spread(windows, design.described).items():
        parts, reason = [], f"the column ‘{name}’ goes with the {design.target.noun}"
        if not is_text(values):
            parts.append(curve(pd.to_numeric(values).where(values.notna()), windows))
        if is_grouping(design, str(name)):
            parts.append(levels(values.astype(str).fillna(""), windows))
            reason = _matching(design, str(name)) or reason
        yield Candidate(str(name), f"‘{name}’", reason, sparse.hstack(parts, format="csr"))


def is_grouping(design: StudyDesign, column: str) -> bool:
    """Tell whether a describing column is text, or has so few values that they may be codes."""
    values = design.described[column]
    few = values.nunique() <= max(_n_units(design) / _UNITS_A_COLUMN, 2)
    return few or is_text(values)


def _matching(design: StudyDesign, column: str) -> str:
    if design.target.unit != "person" or design.target.rating:
        return ""
    people = design.trials.drop_duplicates("person")
    counts = pd.crosstab(design.described[column].astype(str).fillna(""), people["label"])
    others = len(people) - counts.max(axis=1).sum()
    return f"the column ‘{column}’ matches the label in " + (
        f"all but {others} of {len(people)} people" if others else "everyone"
    )


def _n_units(design: StudyDesign) -> int:
    trials = design.trials
    return trials["person"].nunique() if design.target.unit == "person" else len(trials)
