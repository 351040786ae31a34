"""The tables and the sections of ``predict``."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.cleaning.artefacts import ARTEFACTS
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.errors import listing
from fuzzyemo.evaluation.crossval import PROBABILITY
from fuzzyemo.extraction.tables import Extraction
from fuzzyemo.fuzzy.rulebase import RANGE_MARGIN
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.results.schema.documents import PersonStates, RuleShare, StateSpan, TrialStates
from fuzzyemo.results.schema.study import Caution, PersonQuality
from fuzzyemo.results.study import people_quality

UNDETERMINED, NO_SCALE = "undetermined", "no scale for this person"
#: A window's start, its state, and why it has none.
_Mark = tuple[float, Any, str]
_RULES_NAMED = 3
_FEWEST_FOR_SPREAD, _NARROWER = 8, 100
_ADVICE = {
    "single_trial": "List those in a manifest, or store their scale once with 'fuzzyemo adapt'. If "
    "one long recording holds the whole mix of states, set whole_mix.",
    "no_baseline": "List it in a manifest with the role 'baseline', or store its scale once with "
    "'fuzzyemo adapt'.",
}


def windows_table(
    windows: pd.DataFrame,
    classes: Sequence[Any],
    probabilities: np.ndarray,
    reasons: np.ndarray,
    fired: pd.DataFrame,
) -> pd.DataFrame:
    """A window without a scale has no class, not even a most likely one."""
    unscaled = reasons == NO_SCALE
    best = np.where(unscaled, "", np.array(classes, dtype=object)[probabilities.argmax(axis=1)])
    windows = windows.assign(
        predicted=np.where(reasons == "", best, UNDETERMINED), most_likely=best, reason=reasons
    )
    windows[_columns(classes)] = np.where(unscaled[:, None], np.nan, probabilities.round(6))
    # Each pair of a rule and a whole percentage is spelled once.
    codes = fired["rule"].to_numpy() * 101 + np.rint(100 * fired["share"].to_numpy()).astype(int)
    pairs, places = np.unique(codes, return_inverse=True)
    words = np.array([f"{_name(pair // 101)} ({pair % 101}%)" for pair in pairs], dtype=object)
    texts, ends = words[places].tolist(), fired["window"].searchsorted(range(len(windows) + 1))
    windows["rules"] = ["; ".join(texts[first:stop]) for first, stop in pairwise(ends.tolist())]
    return windows


def trials_table(
    classes: Sequence[Any], windows: pd.DataFrame, fired: pd.DataFrame
) -> pd.DataFrame:
    """A trial gets the class of highest mean probability over its determined windows."""
    keys = [*TRIAL_COLUMNS, "label"]
    trial, determined = windows.groupby(keys, sort=False).ngroup(), windows["reason"] == ""
    trials = windows.drop_duplicates(keys)[keys].reset_index(drop=True)
    probabilities = windows[_columns(classes)].to_numpy().T
    means = np.full((len(trials), len(classes)), np.nan)
    for number, rows in windows.groupby(trial.where(determined)).indices.items():
        means[int(number)] = probabilities.take(rows, axis=1).sum(axis=1) / len(rows)
    counts = determined.groupby(trial).agg(["size", "sum"])
    best = np.array(classes, dtype=object)[means.argmax(axis=1)]
    trials["predicted"] = states = np.where(counts["sum"] > 0, best, UNDETERMINED)
    trials["n_windows"], trials["n_determined"] = counts["size"], counts["sum"]
    trials[_columns(classes)] = means.round(6)
    behind = _behind(fired, trial.to_numpy(), pd.Series(states[trial]).where(determined.to_numpy()))
    trials["rules"] = ["; ".join(_name(item["rule"]) for item in behind[n]) for n in trials.index]
    return trials


def _behind(
    fired: pd.DataFrame, groups: np.ndarray, states: pd.Series
) -> defaultdict[int, list[RuleShare]]:
    """Return, by group of windows, the rules that gave most votes to each window's state.

    Rule 0 is the default. A window without a state does not count.
    """
    own = fired[
        fired["label"].to_numpy(dtype=object) == states.to_numpy(dtype=object)[fired["window"]]
    ]
    sums = own["share"].groupby([groups[own["window"]], own["rule"]]).sum()
    shares = (sums / sums.groupby(level=0).transform("sum")).sort_values(
        ascending=False, kind="stable"
    )
    behind: defaultdict[int, list[RuleShare]] = defaultdict(list)
    for (group, rank), share in shares.groupby(level=0).head(_RULES_NAMED).items():
        behind[group].append({"rule": rank, "share": share})
    return behind


def people_section(
    seconds: float | None,
    extraction: Extraction,
    windows: pd.DataFrame,
    trials: pd.DataFrame,
    fired: pd.DataFrame,
) -> list[PersonStates]:
    rejected = {
        (item.trial.subject, item.trial.session, item.trial.trial): item.rejected
        for item in extraction.accounts
    }
    causes = windows["reason"].map({why: why.split(":")[0] for why in windows["reason"].unique()})
    marks: dict[tuple[str, ...], list[_Mark]] = defaultdict(list)
    undetermined: dict[str, Counter[str]] = defaultdict(Counter)
    columns = (windows[name].tolist() for name in (*TRIAL_COLUMNS, "start", "most_likely"))
    for subject, session, trial, start, state, why in zip(*columns, causes.tolist(), strict=True):
        marks[subject, session, trial].append((start, None if why else state, why))
        if why:
            undetermined[subject][why] += 1

    own_trials: dict[str, list[TrialStates]] = defaultdict(list)
    columns = (trials[name].tolist() for name in (*TRIAL_COLUMNS, "predicted", "n_windows"))
    for subject, session, trial, state, count in zip(*columns, strict=True):
        key = subject, session, trial
        spans = _spans(marks[key], rejected.get(key, []), seconds)
        own_trials[subject].append(
            {
                "session": session,
                "trial": trial,
                "predicted": state,
                "n_windows": count,
                "spans": spans,
            }
        )

    named = windows["predicted"].where(causes == "")
    by_state = windows.groupby([windows["subject"], named])
    behind = _behind(fired, by_state.ngroup().to_numpy(), named)
    states: dict[str, list[Any]] = defaultdict(list)
    for number, ((subject, state), count) in enumerate(by_state.size().items()):
        states[subject].append({"label": state, "n_windows": count, "rules": behind[number]})

    def person_states(person: PersonQuality) -> PersonStates:
        name = person["subject"]
        return {
            **person,
            "states": states[name],
            "undetermined": undetermined[name],
            "trials": own_trials[name],
        }

    return [person_states(person) for person in people_quality(extraction)]


def _spans(
    windows: list[_Mark], rejected: list[tuple[float, str]], seconds: float | None
) -> list[StateSpan]:
    """Join a trial's windows into spans of one state. An undetermined span has none."""
    lost = {
        start: f"{why} {'artefact' if why in ARTEFACTS else 'signal'}" for start, why in rejected
    }
    marks = windows + [(start, None, reason) for start, reason in lost.items()]
    marks.sort(key=lambda mark: mark[0])
    length = seconds or median([b[0] - a[0] for a, b in pairwise(marks)] or [1.0])
    spans: list[StateSpan] = []
    for start, state, reason in marks:
        if spans and spans[-1]["end"] >= start - 1e-6:
            if (spans[-1]["state"], spans[-1]["reason"]) == (state, reason):
                spans[-1]["end"] = start + length
                continue
            spans[-1]["end"] = start
        spans.append(
            {
                "start": start,
                "end": start + length,
                "state": state,
                "reason": reason,
                "rejected": start in lost,
            }
        )
    return spans


def prediction_warnings(
    model: SavedModel, scaled: FeatureTable | None, lacking: Mapping[str, str]
) -> list[Caution]:
    """Return the signs that these recordings are not what the model was made for."""
    kind = "single_trial" if model.scaling.normalize == "subject" else "no_baseline"
    found = [(kind, f"{text} {_ADVICE[kind]}") for text in dict.fromkeys(lacking.values())]
    if scaled is not None and len(
        valid := scaled.take(~scaled.windows["subject"].isin(lacking).to_numpy())
    ):
        found += _unlike_training(model, valid)
    return [{"kind": kind, "text": text} for kind, text in found]


def _unlike_training(model: SavedModel, table: FeatureTable) -> Iterator[tuple[str, str]]:
    signs = []
    for item in model.rules.inputs:
        x = table.pick([item.name]).values[:, 0]
        x, width = x[~np.isnan(x)], item.high - item.low
        if not len(x):
            signs.append(f"{item.name} is undefined throughout")
        elif np.mean((x < item.low) | (x > item.high)) > 0.5 and not (
            item.low - RANGE_MARGIN * width <= np.median(x) <= item.high + RANGE_MARGIN * width
        ):
            signs.append(
                f"{item.name} lies near {np.median(x):.3g}, against {item.low:.3g} to "
                f"{item.high:.3g} in training"
            )
        elif len(x) >= _FEWEST_FOR_SPREAD and 0 < np.ptp(x) < width / _NARROWER:
            signs.append(f"{item.name} varies {width / np.ptp(x):,.0f} times less than in training")
    if signs:
        yield (
            "unlike_training",
            f"These data are unlike those that the model was learned from: {listing(signs, 3)}. "
            "Check their unit and device before you rely on any answer; 'fuzzyemo adapt' tunes a "
            "model to a new device.",
        )


def _name(rank: int) -> str:
    return f"rule {rank}" if rank else "default rule"


def _columns(classes: Sequence[Any]) -> list[str]:
    return [f"{PROBABILITY}{label}" for label in classes]
