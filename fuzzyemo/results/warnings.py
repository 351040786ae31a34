"""Signs, in the data's design, that a score may not mean what it seems to."""

from collections.abc import Iterator

import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.errors import listing
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.drift import confounding
from fuzzyemo.evaluation.stimuli import single_stimulus_classes
from fuzzyemo.extraction.tables import Extraction
from fuzzyemo.readers.bookkeeping import telltale_features
from fuzzyemo.results.artefacts import artefact_warnings
from fuzzyemo.results.schema.study import Caution, Undefined

_FEWEST_WINDOWS = 30
_SMALLEST_SHARE = 0.05


def find_warnings(
    study: Study, extraction: Extraction, design: StudyDesign, undefined: Undefined
) -> list[Caution]:
    """Return each warning's ``kind`` and ``text``."""
    trials = design.trials
    found = [*_copies(design), *_confounds(trials), *_stimuli(design), *_order(trials)]
    found += [*artefact_warnings(extraction.accounts), *_tiny_classes(extraction.table.windows)]
    found += _gaps(undefined)
    if study.table is not None and (names := telltale_features(study.table)):
        text = (
            f"A single feature gives the label away: {listing(map(repr, names), 4)}. Physiology "
            "seldom does. If it comes from the label or the plan of the experiment, remove it."
        )
        found.append(("telltale", text))
    return [{"kind": kind, "text": text} for kind, text in found]


def _copies(design: StudyDesign) -> Iterator[tuple[str, str]]:
    if design.identical_files:
        sets = listing((" = ".join(files) for files in design.identical_files), 6)
        yield "identical_files", f"Some files are identical: {sets}."
    if design.copies:
        sets = listing((" = ".join(f"subject {n}" for n in own) for own in design.copies), 3)
        yield (
            "copies",
            f"Some people’s data are copies or near-copies of another’s: {sets}. Each such set "
            f"shares a fold and counts once, which leaves {design.trials['person'].nunique()} "
            "people.",
        )


def _stimuli(design: StudyDesign) -> Iterator[tuple[str, str]]:
    trials = design.trials
    if design.stimuli == "unknown":
        return
    single = single_stimulus_classes(trials)
    which = "each class" if len(single) == trials["label"].nunique() else listing(map(repr, single))
    if design.stimuli != "declared":
        then = f" Then {which} has one stimulus, and state and stimulus cannot be told apart."
        yield (
            "undeclared_stimuli",
            f"People share their trials’ names. Does a name mean the same clip or task for "
            f"everyone?{then * bool(single)} If so, set trial_is_stimulus; if not, say what was "
            "shown in a stimulus column.",
        )
    elif single:
        yield (
            "single_stimulus",
            f"State and stimulus cannot be told apart: there is one stimulus for {which}. A model "
            "may recognise that clip or task, and fail on another that brings the same state.",
        )


def _confounds(trials: pd.DataFrame) -> Iterator[tuple[str, str]]:
    single = trials.groupby("subject")["label"].nunique() == 1
    if single.mean() >= 0.25:
        yield (
            "subject",
            f"Labels are confounded with the person: {single.sum()} of {len(single)} people have "
            "only one class. A model may learn who someone is, and not their state.",
        )
    elif (trials.groupby(["subject", "session"])["label"].nunique() == 1).mean() > 0.5:
        yield (
            "session",
            "Labels are confounded with the session: most sessions hold only one class. A model "
            "may learn the day or the placing of the sensors, and not the state.",
        )


def _order(trials: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Warn where the class explains most of a trial's place in its session."""
    share, by_place = confounding(trials)
    if share > 0.5:
        yield (
            "order",
            f"Labels are confounded with recording order: '{by_place[0]}' comes early and "
            f"'{by_place[-1]}' late. Steady drift is tested for, but any other change between "
            "those recordings could pass for a change of state.",
        )


def _tiny_classes(windows: pd.DataFrame) -> Iterator[tuple[str, str]]:
    counts = windows["label"].value_counts()
    tiny = counts[(counts < _FEWEST_WINDOWS) | (counts < _SMALLEST_SHARE * len(windows))]
    if len(tiny):
        sizes = listing(f"'{label}' ({count} windows)" for label, count in tiny.items())
        yield "tiny_class", f"Scores of very small classes are unsteady: {sizes}."
    people = windows.groupby("label")["subject"].nunique()
    if people.max() > 1 and people.min() == 1:
        names = listing(f"'{label}'" for label in people.index[people == 1])
        yield "rare_class", f"Only one person has {names}, so it cannot be learned from others."


def _gaps(undefined: Undefined) -> Iterator[tuple[str, str]]:
    if undefined["share"] > 0.05 or undefined["n_features_mostly"]:
        yield (
            "undefined",
            f"{undefined['share']:.1%} of all feature values are undefined, and "
            f"{undefined['n_features_mostly']} features are undefined in most windows. A rule "
            "does not fire on an undefined value.",
        )
