"""The tests that need a model's answers to other data: to mirror images, and to new stimuli."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Control, VerdictName
from fuzzyemo.evaluation import statistics
from fuzzyemo.evaluation.crossval import PROBABILITY, Outcome, with_answers
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.holding import Held
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.statistics import ALPHA, holm_by_name
from fuzzyemo.evaluation.stimuli import single_stimulus_classes


def mirror(
    main: Mapping[str, Outcome], strictest: Mapping[str, Outcome], scores: Mapping[str, Any]
) -> dict[str, tuple[Control, dict[str, VerdictName]]]:
    """The rarer state, or the more varied one, lies farther from the centre in any direction.

    A model that reads only that distance scores the same on mirror images.
    """
    p_values = {
        name: scores[name].like(own.predictions).p_collapses(scores[name].like(own.mirrored))
        for name, own in strictest.items()
    }
    found = {}
    for name, p_holm in holm_by_name(p_values).items():
        mirrored, failure = scores[name].like(main[name].mirrored), dict[str, VerdictName]()
        if p_holm is None or p_holm >= ALPHA:
            still = mirrored.value >= mirrored.chance
            failure["mirror"] = "no_shared_direction" if still else "unconfirmed"
        control = Control(name="mirror", score=mirrored.headline(), passed=None, p_holm=p_holm)
        found[name] = control, failure
    return found


def on_new_stimuli(
    crossed: Mapping[str, Outcome], scores: Mapping[str, Any], design: StudyDesign
) -> dict[str, tuple[Control, Held]]:
    """Compare each model's lead on new stimuli with that on known ones.

    A class's only stimulus is never new, so that class has no part in either.
    """
    single = single_stimulus_classes(design.trials)
    if len(classes := [label for label in design.target.classes if label not in single]) < 2:
        return {}
    new = {name: _among(classes, own.predictions, scores[name]) for name, own in crossed.items()}
    p_values = holm_by_name({n: new[n].p_above_chance() if n in new else 1.0 for n in scores})
    found = {}
    for name, own in new.items():
        known, score = _among(classes, scores[name].predictions, scores[name]), own.headline()
        lead = known.value - known.chance if known.value > known.chance else np.nan
        shown = own.against_chance(p_values[name]) == "above_chance"
        p_kept = p_values[name] if shown else 1.0
        lost = statistics.over_people((known.recalls - own.recalls).dropna(how="all").to_numpy())
        reach = np.ptp(score["interval"] or [np.nan]) / 2
        figures = (own.value - own.chance) / lead, reach / lead, p_kept
        p_lost = 0.0 if design.target.unit == "stimulus" else lost.p_above_zero if lost else 1.0
        control = Control(name="stimuli", score=score, passed=None, p_holm=p_values[name])
        found[name] = control, Held(*np.array([[*figures, p_lost]]).T)
    return found


def _among(classes: Sequence[str], predictions: pd.DataFrame, like: Scores) -> Scores:
    """Score the choice among just these classes."""
    if set(predictions["label"]) <= set(classes):
        return like.like(predictions)
    rows = predictions[predictions["label"].isin(classes)]
    given = rows[[PROBABILITY + label for label in classes]].to_numpy()
    return Scores(with_answers(rows, given, classes), classes, like.seed)
