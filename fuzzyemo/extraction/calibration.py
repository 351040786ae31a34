"""Whether a person's recordings can give the scale that a model needs."""

from collections import defaultdict
from dataclasses import replace
from typing import Literal

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.extraction.scaling import needs_baseline
from fuzzyemo.extraction.tables import Extraction
from fuzzyemo.options.analysis import Scaling

_NEEDS_BASELINE = (
    "This model measures a person against their own baseline, and there is no usable one. It "
    "needs a baseline recording of this person, made as in the model's study."
)
_NEEDS_STATES = (
    "This model measures a person against their own average over all states. With one recording, "
    "or one state, that state would count as the average and could not be seen. It needs a "
    "recording of this person in each state."
)


def lacking_scale(scaling: Scaling, extraction: Extraction, *, whole_mix: bool) -> dict[str, str]:
    """Say, for each person whose recordings give no valid scale, what is needed.

    A mix of states takes two labels or, where labels do not tell, two files, two stimuli,
    or two trials of a table.
    """
    sources = defaultdict(set)
    for account in (own for own in extraction.accounts if len(own.starts)):
        files = frozenset(signal["file"] for signal in account.signals)
        sources[account.trial.subject].add((files, account.trial.stimulus))
    baselines, lacking = extraction.baseline.windows["subject"].value_counts(), {}
    trials = extraction.table.windows.drop_duplicates([*TRIAL_COLUMNS, "label"])
    for subject, own in trials.groupby("subject"):
        labels = set(own["label"])
        several = len(sources[subject] or own) > 1 and "" in labels
        mixed = whole_mix or several or len(labels - {""}) > 1
        if needs_baseline(scaling) and baselines.get(subject, 0) <= (
            scaling.normalize == "baseline"
        ):
            lacking[subject] = _NEEDS_BASELINE
        elif scaling.normalize == "subject" and not mixed:
            lacking[subject] = _NEEDS_STATES
    return lacking


def as_own_baseline(study: Study) -> Study:
    """Return the study with each recording as a baseline too, where it has only one kind."""
    roles = {trial.role for trial in study.trials}
    if len(roles) > 1:
        return study
    other: Literal["trial", "baseline"] = "trial" if roles == {"baseline"} else "baseline"
    twins = [
        replace(own, trials=tuple(replace(trial, role=other) for trial in own.trials))
        for own in study.recordings
    ]
    notice = "The recordings were taken as the person's baseline."
    return replace(study, recordings=(*study.recordings, *twins), notices=(*study.notices, notice))
