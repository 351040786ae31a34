"""The tables and the sections of ``predict``."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.cleaning.artefacts import ARTEFACTS
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.errors import listing
from fuzzyemo.evaluation.crossval import PROBABILITY
from fuzzyemo.extraction.tables import Extraction
from fuzzyemo.fuzzy.rulebase import RANGE_MARGIN, RuleBase
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.results.schema.documents import PersonStates, RuleShare, StateSpan, TrialStates
from fuzzyemo.results.schema.study import Caution, PersonQuality
from fuzzyemo.results.study import people_quality

UNDETERMINED = "undetermined"
_RULES_NAMED = 3
_FEWEST_FOR_SPREAD, _NARROWER = 8, 100


def windows_table(
    base: RuleBase, table: FeatureTable, passes: np.ndarray, fired: pd.DataFrame
) -> pd.DataFrame:
    X = table.frame()
    reasons = np.where(passes, base.undetermined(X), "outside the eye gate")
    best = base.predict(X)
    windows = table.windows.assign(
        predicted=np.where(reasons == "", best, UNDETERMINED), most_likely=best, reason=reasons
    )
    windows[_columns(base)] = base.predict_proba(X).round(6)
    named = zip(fired["rule"], fired["share"], strict=True)
    shares = pd.Series([f"{_name(rank)} ({share:.0%})" for rank, share in named], dtype=object)
    behind = shares.groupby(fired["window"]).agg("; ".join)
    windows["rules"] = behind.reindex(windows.index, fill_value="")
    return windows


def trials_table(base: RuleBase, windows: pd.DataFrame, fired: pd.DataFrame) -> pd.DataFrame:
    """A trial gets the class of highest mean probability over its determined windows."""
    rows = []
    for keys, own in windows.groupby([*TRIAL_COLUMNS, "label"], sort=False):
        determined = own[own["reason"] == ""]
        mean = determined[_columns(base)].mean()
        state = base.classes[int(mean.argmax())] if len(determined) else UNDETERMINED
        behind = _behind(fired, determined.index, state)
        rows.append(
            dict(zip([*TRIAL_COLUMNS, "label"], keys, strict=True))
            | {"predicted": state, "n_windows": len(own), "n_determined": len(determined)}
            | mean.round(6).to_dict()
            | {"rules": "; ".join(_name(item["rule"]) for item in behind)}
        )
    return pd.DataFrame(rows)


def _behind(fired: pd.DataFrame, rows: pd.Index, state: Any) -> list[RuleShare]:
    """Return the rules that gave most of a state's votes in these windows; 0 is the default."""
    own = fired[fired["window"].isin(rows) & (fired["label"] == state)]
    shares = own.groupby("rule")["share"].sum() / own["share"].sum()
    return [{"rule": rank, "share": share} for rank, share in shares.nlargest(_RULES_NAMED).items()]


def people_section(
    model: SavedModel,
    extraction: Extraction,
    windows: pd.DataFrame,
    trials: pd.DataFrame,
    fired: pd.DataFrame,
) -> list[PersonStates]:
    seconds = model.recipe.windows.seconds if model.recipe else None
    rejected = {
        (item.trial.subject, item.trial.session, item.trial.trial): item.rejected
        for item in extraction.accounts
    }
    rows = windows.groupby(TRIAL_COLUMNS).indices

    def trial_states(trial: dict[str, Any]) -> TrialStates:
        key = (trial["subject"], trial["session"], trial["trial"])
        return {
            "session": trial["session"],
            "trial": trial["trial"],
            "predicted": trial["predicted"],
            "n_windows": trial["n_windows"],
            "spans": _spans(windows.iloc[rows[key]], rejected.get(key, []), seconds),
        }

    def person_states(person: PersonQuality) -> PersonStates:
        own = windows[windows["subject"] == person["subject"]]
        own_trials = trials[trials["subject"] == person["subject"]]
        return {
            **person,
            "states": [
                {"label": state, "n_windows": len(part), "rules": _behind(fired, part.index, state)}
                for state, part in own[own["reason"] == ""].groupby("predicted")
            ],
            "undetermined": Counter(why.split(":")[0] for why in own["reason"] if why),
            "trials": [trial_states(trial) for trial in own_trials.to_dict("records")],
        }

    return [person_states(person) for person in people_quality(extraction)]


def _spans(
    windows: pd.DataFrame, rejected: list[tuple[float, str]], seconds: float | None
) -> list[StateSpan]:
    """Join a trial's windows into spans of one state. An undetermined span has none."""
    marks = [
        (start, None if reason else state, reason.split(":")[0])
        for start, state, reason in windows[["start", "most_likely", "reason"]].to_numpy()
    ]
    marks += [
        (start, None, f"{why} artefact" if why in ARTEFACTS else f"{why} signal")
        for start, why in rejected
    ]
    marks.sort(key=lambda mark: mark[0])
    length = seconds or (np.median(np.diff([mark[0] for mark in marks])) if len(marks) > 1 else 1.0)
    spans: list[StateSpan] = []
    for start, state, reason in marks:
        if spans and spans[-1]["end"] >= start - 1e-6:
            if (spans[-1]["state"], spans[-1]["reason"]) == (state, reason):
                spans[-1]["end"] = start + length
                continue
            spans[-1]["end"] = start
        spans.append({"start": start, "end": start + length, "state": state, "reason": reason})
    return spans


def prediction_warnings(model: SavedModel, extraction: Extraction) -> list[Caution]:
    """Return the signs that these recordings are not what the model was made for."""
    found = [*_one_state(model, extraction), *_unlike_training(model, extraction.table)]
    return [{"kind": kind, "text": text} for kind, text in found]


def _one_state(model: SavedModel, extraction: Extraction) -> Iterator[tuple[str, str]]:
    files = defaultdict(set)
    for account in extraction.accounts:
        files[account.trial.subject].add(frozenset(signal["file"] for signal in account.signals))

    def shows_one_state(subject: str, own: pd.DataFrame) -> bool:
        if own["label"].all():
            return own["label"].nunique() == 1
        return len(own) == 1 or len(files[subject]) == 1

    people = extraction.table.windows.drop_duplicates(TRIAL_COLUMNS).groupby("subject")
    if model.scaling.normalize == "subject" and any(shows_one_state(*own) for own in people):
        yield (
            "single_trial",
            "This model scales a person by all their own windows, and a person here has only one "
            "recording or one label. A state that lasts throughout is scaled away. List all of the "
            "person's recordings in a manifest, with the mix of states that the model was learned "
            "from.",
        )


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


def _columns(base: RuleBase) -> list[str]:
    return [f"{PROBABILITY}{label}" for label in base.classes]
