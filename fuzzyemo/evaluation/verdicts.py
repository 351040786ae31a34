"""The verdict on each model: a test against chance, and then the controls that apply.

A score above chance can have other causes than a state that shows alike in all people. Each
control measures one of them. `above_chance` is for a model that passes them all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fuzzyemo.core.estimates import Control, Estimate, VerdictName
from fuzzyemo.evaluation import drift
from fuzzyemo.evaluation.crossval import Outcome, cross_validate
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.folds import NEW_STIMULUS, Folds
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.statistics import ALPHA, FEWEST_PEOPLE, holm
from fuzzyemo.evaluation.stimuli import enough_stimuli
from fuzzyemo.runner import Runner

#: Drift is measured where the class explains more than this share of the trials' places.
_CONFOUNDED = 0.15
#: By model, a control and the verdict that it gives in place of `above_chance`, if it fails.
_Checks = dict[str, tuple[Control, VerdictName | None]]


@dataclass(frozen=True)
class Judgement:
    """A model's verdict, with the tests and the controls behind it.

    Attributes
    ----------
    controls : list of Control
        Those that apply.
    evidence : dict
        The predictions that the controls were scored on, by their name.
    """

    verdict: VerdictName
    p_value: float | None = None
    p_holm: float | None = None
    controls: list[Control] = field(default_factory=list)
    evidence: dict[str, pd.DataFrame] = field(default_factory=dict)


def judge(
    runner: Runner,
    outcomes: Sequence[Outcome],
    scores: Mapping[str, Scores],
    design: StudyDesign,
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
    again: dict[str, Outcome] = {}
    if new_stimuli is not None and main:
        first = "rules" if "rules" in main else next(iter(main))
        names = [name for name in main if name == first or tested[name] == "above_chance"]
        experiments = [replace(main[name].experiment, folds=new_stimuli) for name in names]
        classes = scores[first].classes
        found = cross_validate(runner, "Testing on new stimuli", experiments, classes)
        again = dict(zip(names, found, strict=True))
    stimuli = _stimuli(main, again, scores, design)
    # Stimuli have directions of their own, so the mirror is held to new ones where it can be.
    strictest = main | {
        name: outcome
        for name, outcome in again.items()
        if design.stimuli != "numbers" and not stimuli[name][1]
    }
    controls = [stimuli, _mirror(main, strictest, scores), _drift(main, scores, design)]
    judgements = {}
    for name, outcome in main.items():
        verdict = tested[name]
        checks = [control[name] for control in controls if name in control]
        if verdict == "above_chance":
            for control, failure in checks:
                control["passed"] = failure is None
            verdict = next((failure for _, failure in checks if failure), verdict)
        own = [control for control, _ in checks]
        evidence = {"mirror": outcome.mirrored}
        evidence |= {"stimuli": again[name].predictions} if name in again else {}
        evidence = {key: rows for key, rows in evidence.items() if len(rows)}
        judgements[name] = Judgement(verdict, raw[name], adjusted[name], own, evidence)
    return judgements


def _corrected(p_values: Mapping[str, float | None]) -> dict[str, float | None]:
    return dict(zip(p_values, holm(list(p_values.values())), strict=True))


def _significant(p_value: float | None) -> bool:
    return p_value is not None and p_value < ALPHA


def _against_chance(scores: Scores, p_holm: float | None) -> VerdictName:
    """The test and the interval must agree."""
    if len(scores.people) < FEWEST_PEOPLE or p_holm is None:
        return "too_few_people"
    return "above_chance" if _beats_chance(scores, p_holm) else "chance"


def _beats_chance(scores: Scores, p_holm: float | None) -> bool:
    interval = scores.headline()["interval"]
    return _significant(p_holm) and interval is not None and interval[0] > scores.chance


def _like(scores: Scores, predictions: pd.DataFrame) -> Scores:
    return Scores(predictions, scores.classes, scores.seed)


def _mirror(
    main: Mapping[str, Outcome], strictest: Mapping[str, Outcome], scores: Mapping[str, Scores]
) -> _Checks:
    """Scaling can show which state is the rarer one, as the one that lies far from the centre.

    A model that reads only that distance scores the same on mirror images.
    """
    p_values = {
        name: _like(scores[name], own.predictions).p_collapses(_like(scores[name], own.mirrored))
        for name, own in strictest.items()
        if len(own.mirrored)
    }
    checks: _Checks = {}
    for name, p_holm in _corrected(p_values).items():
        mirrored = _like(scores[name], main[name].mirrored)
        failure: VerdictName | None = None
        if not _significant(p_holm):
            failure = "no_shared_direction" if mirrored.value >= mirrored.chance else "unconfirmed"
        control = Control(name="mirror", score=mirrored.headline(), passed=None, p_holm=p_holm)
        checks[name] = control, failure
    return checks


def _stimuli(
    main: Mapping[str, Outcome],
    again: Mapping[str, Outcome],
    scores: Mapping[str, Scores],
    design: StudyDesign,
) -> _Checks:
    """A model can learn each clip's signature, and with it the label that everyone gave it.

    Trials that only share their numbers may share no stimulus, so there
    a model fails only by losing its lead.
    """
    crossed = {name: own for name, own in main.items() if NEW_STIMULUS in own.predictions}
    new = {
        name: _like(scores[name], outcome.predictions)
        for name, outcome in {**crossed, **again}.items()
        if outcome.error is None
    }
    p_values = _corrected({n: new[n].p_above_chance() if n in new else 1.0 for n in main})
    checks: _Checks = {}
    for name in {**crossed, **again}:
        score = new[name].headline() if name in new else Estimate(value=None, interval=None)
        halfway = (scores[name].value + scores[name].chance) / 2
        failure: VerdictName | None = None
        if name not in new:
            failure = "known_stimuli_only"
        elif not (enough_stimuli(design.trials) and _beats_chance(new[name], p_values[name])):
            if new[name].value < halfway:
                failure = "known_stimuli_only"
            elif design.stimuli != "numbers":
                failure = "too_few_stimuli"
        control = Control(name="stimuli", score=score, passed=None, p_holm=p_values[name])
        checks[name] = control, failure
    return checks


def _drift(
    main: Mapping[str, Outcome], scores: Mapping[str, Scores], design: StudyDesign
) -> _Checks:
    """Where one state comes early and another late, tiredness or a drying sensor can tell them."""
    if drift.confounding(design.trials)[0] <= _CONFOUNDED:
        return {}
    checks: _Checks = {}
    for name, outcome in main.items():
        own = scores[name]
        in_order, share = drift.measure_drift(outcome.predictions, own.classes, own.seed)
        # Answers that saturate hide part of a slope, so less is enough where it is certain.
        certain = (in_order["interval"] or [0])[0] > 0.5
        control = Control(name="drift", score=in_order, passed=None, share=share)
        checks[name] = control, "drift" if share >= (0.25 if certain else 0.5) else None
    return checks
