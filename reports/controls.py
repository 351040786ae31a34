"""The controls behind a verdict, in words. The terminal and every page print these rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fuzzyemo.core.estimates import Control, RivalTest
from fuzzyemo.reports.formats import capital, count, fixed, joined, percent, score_with_interval
from fuzzyemo.reports.lookup import (
    subject_of_verdict,
)
from fuzzyemo.results.schema.documents import (
    AdaptResults,
    ReportResults,
)
from fuzzyemo.results.schema.study import Stimuli, StudySection

_OUTCOMES = {True: "passed", False: "failed", None: "no lead to explain"}
_RIVAL_OUTCOMES = {"excluded": "excluded", "confounded": "not excluded", "explains": "failed"}
_TITLES = {
    "order": "order or drift",
    "stimulus": "the stimulus",
    "session": "the session",
    "missing": "missing data",
    "recording": "the recording itself",
}


class ControlRow(NamedTuple):
    name: str
    finding: str
    outcome: str


def control_rows(results: ReportResults | AdaptResults) -> list[ControlRow]:
    """Return a row for each control on the model that the verdict speaks of.

    Results that were stored without controls have none.
    """
    model = subject_of_verdict(results)
    if "controls" not in model or "stimuli" not in results["study"]:
        return []
    study, own = results["study"], {item["name"]: item for item in model["controls"]}
    rows = [_mirror(own.get("mirror")), _stimuli(own.get("stimuli"), study["stimuli"])]
    if not model.get("rivals"):
        return [*rows, _drift(own.get("drift"), study), *set_aside(study)]
    led = own["mirror"]["passed"] is not None
    for rival in (rival for rival in model["rivals"] if rival["name"] == "stimulus"):
        if rival["outcome"] == "confounded" and (led or not rival["separable"]):
            rows[1] = rows[1]._replace(outcome=_RIVAL_OUTCOMES["confounded"])
    others = [rival for rival in model["rivals"] if rival["name"] != "stimulus"]
    return [*rows, *rival_rows(others, led), *set_aside(study)]


def rival_rows(
    rivals: Sequence[RivalTest], led: bool, target: str = "label"
) -> Iterator[ControlRow]:
    """Give a row to each rival that goes with the label or is not excluded, and one to the rest."""
    idle = [own for own in rivals if own["outcome"] == "excluded" and not own["predicts"]]
    for rival in (own for own in rivals if own not in idle):
        alone, kept = rival["alone"], rival["kept"]
        finding = f"{capital(rival['reason'])}." * rival["predicts"]
        if alone and rival["separable"]:
            score = (
                percent(alone["value"], 0)
                if target == "label"
                else f"r = {fixed(alone['value'], 2)}"
            )
            finding += f" Alone, {rival['words']} scores {score}."
        if kept and (rival["separable"] or rival["outcome"] == "explains"):
            left = percent(min(max(kept["value"] or 0, 0), 1), 0)
            held = "it" if rival["separable"] else rival["words"]
            finding += f" With {held} held fixed, {left} of the lead is left."
        outcome = _RIVAL_OUTCOMES[rival["outcome"]]
        outcome = outcome if led or not rival["separable"] else _OUTCOMES[None]
        yield ControlRow(_title(rival["name"]), finding.strip(), outcome)
    if idle:
        names = joined((rival_words(own["name"]) for own in idle), 8)
        yield ControlRow("Other causes", f"These do not predict the {target}: {names}.", "excluded")


def rival_words(name: str) -> str:
    return _TITLES.get(name, f"‘{name}’")


def _title(name: str) -> str:
    return name.capitalize() if name in _TITLES else name


def _mirror(control: Control | None) -> ControlRow:
    if control is None:
        return ControlRow("Mirror", "People were not scaled by their own data.", "not needed")
    finding = (
        f"With high and low values swapped, the score is {score_with_interval(control['score'])}. "
        "It should collapse."
    )
    return ControlRow("Mirror", finding, _OUTCOMES[control["passed"]])


def _stimuli(control: Control | None, stimuli: Stimuli) -> ControlRow:
    name = "New stimuli"
    if control is not None:
        which = "stimuli" if stimuli["source"] == "declared" else "trial names, taken as stimuli,"
        finding = (
            f"With the {stimuli['count']} {which} held out in turn as well, the score is "
            f"{score_with_interval(control['score'])}."
        )
        return ControlRow(name, finding, _OUTCOMES[control["passed"]])
    if stimuli["source"] != "declared":
        return ControlRow(name, "The source does not say what people were shown.", "not tested")
    if stimuli["single_stimulus_classes"]:
        return ControlRow(
            name, "Too few stimuli can be held out without their class.", "not tested"
        )
    return ControlRow(name, "No stimulus was shown twice.", "not needed")


def _drift(control: Control | None, study: StudySection) -> ControlRow:
    """For results that were stored without rivals."""
    if control is None and study["order_known"]:
        return ControlRow("Drift", "No state comes mostly early or mostly late.", "not needed")
    if control is None:
        return ControlRow("Drift", "The order of recording is not known.", "not tested")
    if control["score"]["value"] is None:
        return ControlRow("Drift", "No state lasts for two windows.", "not tested")
    in_order = score_with_interval(control["score"])
    finding = f"Within one state, late is told from early in {in_order} of pairs"
    if control["passed"] is not None and control["share"] is not None:
        share = percent(min(max(control["share"], 0), 1), 0)
        finding += f". Steady drift explains {share} of the difference"
    return ControlRow("Drift", f"{finding}.", _OUTCOMES[control["passed"]])


def set_aside(study: StudySection) -> Iterator[ControlRow]:
    if copies := study["copies"]:
        involved = sum(map(len, copies))
        finding = f"{count(involved, 'person')} are only {len(copies)} different ones."
        yield ControlRow("Copies", finding, "counted once")
    else:
        yield ControlRow("Copies", "Nobody’s data are a copy of another’s.", "passed")
    if study["bookkeeping"]:
        finding = f"Ids, times, labels or facts of a trial: {joined(study['bookkeeping'], 6)}."
        yield ControlRow("Bookkeeping", finding, "left out")
