"""The verdict on each model: is there a difference that carries over, and what else could it be?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Control, RivalTest, VerdictName
from fuzzyemo.evaluation import statistics
from fuzzyemo.evaluation.crossval import PROBABILITY, Outcome, cross_validate, with_answers
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.drift import pairs_in_order
from fuzzyemo.evaluation.folds import NEW_STIMULUS, RATING, Folds
from fuzzyemo.evaluation.holding import Held, ranked
from fuzzyemo.evaluation.rivals import OUTCOMES, Rival, named
from fuzzyemo.evaluation.scored import Scored
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.statistics import ALPHA, FEWEST_PEOPLE, holm
from fuzzyemo.evaluation.stimuli import single_stimulus_classes
from fuzzyemo.runner import Runner

_WITHDRAWN: dict[str, VerdictName] = {"order": "drift", "stimulus": "known_stimuli_only"}
_RIVAL_OF = {"drift": "order", "stimuli": "stimulus"}


@dataclass(frozen=True)
class Judgement:
    """A model's verdict, with all that lies behind it.

    Attributes
    ----------
    evidence : dict
        The predictions that the controls were scored on, by their name.
    """

    verdict: VerdictName
    p_value: float | None = None
    p_holm: float | None = None
    controls: list[Control] = field(default_factory=list)
    rivals: list[RivalTest] = field(default_factory=list)
    evidence: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def confounded_with(self) -> list[str]:
        return [test["name"] for test in self.rivals if test["outcome"] != "excluded"]


def judge(
    runner: Runner,
    outcomes: Sequence[Outcome],
    scores: Mapping[str, Any],
    design: StudyDesign,
    rivals: Sequence[Rival],
    new_stimuli: Folds | None,
) -> dict[str, Judgement]:
    """Return the verdict on each of these models, whose tests are corrected as one family.

    Parameters
    ----------
    new_stimuli : Folds, optional
        Folds that hold out stimuli too, where the main ones do not. The first model is fitted in
        them, and every other that beats chance.
    """
    main = {outcome.experiment.spec.name: outcome for outcome in outcomes}
    raw = {name: scores[name].p_above_chance() for name in main}
    adjusted = _corrected(raw)
    tested = {name: _against_chance(scores[name], adjusted[name]) for name in main}
    crossed = {name: own for name, own in main.items() if NEW_STIMULUS in own.predictions}
    if new_stimuli is not None and main:
        first = "rules" if "rules" in main else next(iter(main))
        names = [name for name in main if name == first or tested[name] == "above_chance"]
        experiments = [replace(main[name].experiment, folds=new_stimuli) for name in names]
        found = cross_validate(runner, "Testing on new stimuli", experiments, scores[first].classes)
        crossed = {name: own for name, own in zip(names, found, strict=True) if not own.error}
    stimuli = _on_new_stimuli(crossed, {name: scores[name] for name in main}, design)
    # Stimuli have directions of their own, so the mirror is held to new ones where it can be.
    mirrors = _mirror(main, main | crossed if design.target.unit == "stimulus" else main, scores)

    judgements = {}
    for name, outcome in main.items():
        leads, (control, on_new) = tested[name] == "above_chance", stimuli.get(name, (None, None))
        tests = _rival_tests(rivals, scores[name], on_new) if leads else _rival_tests(rivals)
        failures = _failures(tests, on_new, design) | mirrors[name][1] if leads else {}
        controls = [*filter(None, [control]), mirrors[name][0], *_drift(tests, scores[name])]
        for own in controls if leads else ():
            own["passed"] = _RIVAL_OF.get(own["name"], own["name"]) not in failures
        evidence = {"mirror": outcome.mirrored}
        if name in crossed and crossed[name] is not outcome:
            evidence["stimuli"] = crossed[name].predictions
        verdict = next(iter(failures.values()), tested[name])
        judgements[name] = Judgement(verdict, raw[name], adjusted[name], controls, tests, evidence)
    return judgements


def _corrected(p_values: Mapping[str, float | None]) -> dict[str, float | None]:
    return dict(zip(p_values, holm(list(p_values.values())), strict=True))


def _against_chance(scores: Scored, p_holm: float | None) -> VerdictName:
    """The one-sided test and the two-sided interval must agree."""
    if len(scores.by_person) < FEWEST_PEOPLE or p_holm is None:
        return "too_few_people"
    low = (scores.headline()["interval"] or [0])[0]
    return "above_chance" if p_holm < ALPHA and low > scores.chance else "chance"


def _rival_tests(
    rivals: Sequence[Rival], scores: Scored | None = None, on_new: Held | None = None
) -> list[RivalTest]:
    """Put a model's answers to each rival. Without `scores`, there is no lead to explain."""
    tests: list[RivalTest] = []
    answers = scores and ranked(scores.predictions, scores.outputs[..., None])
    for rival in rivals:
        held = on_new
        if scores and not rival.held_out:
            held = rival.hold(scores.predictions, scores.classes, np.asarray(answers))
        test: RivalTest = {
            "name": rival.name,
            "words": rival.candidate.words,
            "reason": rival.candidate.reason,
            "alone": rival.alone,
            "predicts": rival.predicts,
            "separable": rival.separable,
            "kept": None,
            "outcome": OUTCOMES[rival.outcomes(held).item()],
        }
        if held is not None and np.isfinite(held.share + held.reach).all():
            share, reach = held.share.item(), held.reach.item()
            test["kept"] = {"value": share, "interval": [share - reach, share + reach]}
        tests.append(test)
    return [max((t for t in tests if t["name"] == name), key=_gravity) for name in named(rivals)]


def _gravity(test: RivalTest) -> tuple[int, bool, bool, float]:
    kept = test["kept"]["value"] if test["kept"] else None
    lost = -np.inf if kept is None else -kept
    return OUTCOMES.index(test["outcome"]), test["predicts"], test["alone"] is not None, lost


def _failures(
    tests: Sequence[RivalTest], on_new: Held | None, design: StudyDesign
) -> dict[str, VerdictName]:
    """Return, by rival, the verdict that it gives in place of `above_chance`.

    Where labels were given to stimuli, the lead must be shown on new ones, and not just stand.
    """
    explaining = (test["name"] for test in tests if test["outcome"] == "explains")
    own = {} if design.target.rating else _WITHDRAWN
    failures = {name: own.get(name, "explained") for name in explaining}
    if design.target.unit == "stimulus" and not (on_new and on_new.p_kept < ALPHA):
        failures.setdefault("stimulus", "too_few_stimuli")
    return failures


def _mirror(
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
    for name, p_holm in _corrected(p_values).items():
        mirrored, failure = scores[name].like(main[name].mirrored), dict[str, VerdictName]()
        if p_holm is None or p_holm >= ALPHA:
            still = mirrored.value >= mirrored.chance
            failure["mirror"] = "no_shared_direction" if still else "unconfirmed"
        control = Control(name="mirror", score=mirrored.headline(), passed=None, p_holm=p_holm)
        found[name] = control, failure
    return found


def _on_new_stimuli(
    crossed: Mapping[str, Outcome], scores: Mapping[str, Any], design: StudyDesign
) -> dict[str, tuple[Control, Held]]:
    """Compare each model's lead on new stimuli with that on known ones.

    A class's only stimulus is never new, so that class has no part in either.
    """
    single = single_stimulus_classes(design.trials)
    if len(classes := [label for label in design.target.classes if label not in single]) < 2:
        return {}
    new = {name: _among(classes, own.predictions, scores[name]) for name, own in crossed.items()}
    p_values = _corrected({n: new[n].p_above_chance() if n in new else 1.0 for n in scores})
    found = {}
    for name, own in new.items():
        known, score = _among(classes, scores[name].predictions, scores[name]), own.headline()
        lead = known.value - known.chance if known.value > known.chance else np.nan
        shown = _against_chance(own, p_values[name]) == "above_chance"
        p_kept = p_values[name] if shown else 1.0
        lost = statistics.over_people((known.recalls - own.recalls).dropna(how="all").to_numpy())
        reach = np.ptp(score["interval"] or [np.nan]) / 2 if score["interval"] else np.nan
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


def _drift(tests: Sequence[RivalTest], scores: Scored) -> list[Control]:
    """Where a known order goes with the label, say how the answers move within each state."""
    order, rows = next(test for test in tests if test["name"] == "order"), scores.predictions
    if not order["predicts"] or rows["place"].isna().any() or RATING in rows:
        return []
    share = 1 - (order["kept"]["value"] or 0) if order["kept"] else None
    in_order = pairs_in_order(rows, scores.classes, scores.seed)
    return [Control(name="drift", score=in_order, passed=None, share=share)]
