"""The controls behind a verdict, in words. The terminal and every page print these rows."""

from collections.abc import Iterator
from typing import NamedTuple

from fuzzyemo.core.estimates import Control
from fuzzyemo.reports.formats import count, joined, percent, score_with_interval
from fuzzyemo.reports.lookup import (
    subject_of_verdict,
)
from fuzzyemo.results.schema.documents import (
    AdaptResults,
    ReportResults,
)
from fuzzyemo.results.schema.study import Stimuli, StudySection

_OUTCOMES = {True: "passed", False: "failed", None: "no lead to explain"}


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
    return [
        _mirror(own.get("mirror")),
        _stimuli(own.get("stimuli"), study["stimuli"]),
        _drift(own.get("drift"), study),
        *_set_aside(study),
    ]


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
        lenient = stimuli["source"] == "numbers" and control["passed"]
        return ControlRow(name, finding, "lead kept" if lenient else _OUTCOMES[control["passed"]])
    if stimuli["source"] != "declared":
        return ControlRow(name, "The source does not say what people were shown.", "not tested")
    if stimuli["single_stimulus_classes"]:
        return ControlRow(name, "No stimulus can be held out without its class.", "not tested")
    return ControlRow(name, "No stimulus was shown twice.", "not needed")


def _drift(control: Control | None, study: StudySection) -> ControlRow:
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


def _set_aside(study: StudySection) -> Iterator[ControlRow]:
    if copies := study["copies"]:
        involved = sum(map(len, copies))
        finding = f"{count(involved, 'person')} are only {len(copies)} different ones."
        yield ControlRow("Copies", finding, "counted once")
    else:
        yield ControlRow("Copies", "Nobody’s data are a copy of another’s.", "passed")
    if study["bookkeeping"]:
        finding = f"Ids, times or labels among the columns: {joined(study['bookkeeping'], 6)}."
        yield ControlRow("Bookkeeping", finding, "left out")
