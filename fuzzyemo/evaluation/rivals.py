"""What else a difference between the classes could be.

Every rival goes through the same two questions. Can it alone predict the label? And is the
difference, in a model's answers or in a feature, still there with the rival held fixed?
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Estimate, RivalOutcome
from fuzzyemo.evaluation.candidates import Candidate, candidates
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.folds import Folds
from fuzzyemo.evaluation.holding import Held, Holder, predict_alone
from fuzzyemo.evaluation.scores import score
from fuzzyemo.evaluation.statistics import ALPHA, holm
from fuzzyemo.evaluation.stimuli import single_stimulus_classes

#: A rival that leaves less than this of a class's variance open cannot be separated from it. This
#: is the usual limit on collinearity, a variance inflation of 5.
_SEPARABLE = 0.2
#: A rival explains a difference by taking more than this share of it.
_MOST = 0.5
#: From the mildest to the gravest.
OUTCOMES: tuple[RivalOutcome, ...] = ("excluded", "confounded", "explains")


@dataclass(frozen=True)
class Rival:
    """A candidate, and what the design says of it before any model is asked.

    Attributes
    ----------
    alone : Estimate, optional
        Its own held-out score. None where it does not vary.
    predicts : bool
        That score beats chance, corrected over the rivals.
    separable : bool
        The design has enough cases in which the rival and the label come apart.
    held_out : bool
        It is the stimulus of a class, which cannot be held fixed.
    """

    candidate: Candidate
    alone: Estimate | None
    predicts: bool
    separable: bool
    held_out: bool

    @property
    def name(self) -> str:
        return self.candidate.name

    def hold(
        self, windows: pd.DataFrame, classes: Sequence[str], values: np.ndarray
    ) -> Held | None:
        """Do `Holder.hold` on the classes that the rival does not wholly determine, if any."""
        if self.alone is None:
            return None
        holder = Holder(windows, self.candidate.basis[windows["row"].to_numpy()])
        present = windows["label"].unique()
        if not len(settled := present[holder.left_open(present) == 0]):
            return holder.hold(classes, values)
        rows, left = ~windows["label"].isin(settled).to_numpy(), ~np.isin(classes, settled)
        if len(present) - len(settled) < 2 or not left.any():
            return None
        return self.hold(windows[rows], list(np.array(classes)[left]), values[rows][:, left])

    def outcomes(self, held: Held | None) -> np.ndarray:
        """Return each difference's place in `OUTCOMES`."""
        if held is None:
            return np.array([self.predicts], dtype=int)
        kept, halved = held.p_kept < ALPHA, held.share < 1 - _MOST
        explains = ~kept & halved & (held.p_lost < ALPHA)
        doubtful = ~kept & (self.predicts | halved) | (not self.separable)
        return np.where(explains, 2, doubtful.astype(int))


def find_rivals(design: StudyDesign, folds: Folds, seed: int) -> list[Rival]:
    """Ask of each candidate whether it alone predicts the label, in these ungated folds."""
    classes, found = design.target.classes, candidates(design, folds.windows)
    scores = [
        score(predict_alone(own.basis, folds, classes), classes, seed) if _varies(own) else None
        for own in found
    ]
    p_values = holm([own.p_above_chance() if own else None for own in scores])
    rivals = []
    for candidate, own, p_value in zip(found, scores, p_values, strict=True):
        predicts = p_value is not None and p_value < ALPHA
        separable = not predicts or _separable(candidate, design, folds.windows)
        held_out = candidate.name == "stimulus" and not design.target.rating
        alone = own.headline() if own else None
        rivals.append(Rival(candidate, alone, predicts, separable, held_out))
    return rivals


def named(rivals: Iterable[Rival]) -> list[str]:
    """Return the rivals' names, each once."""
    return list(dict.fromkeys(rival.name for rival in rivals))


def _varies(candidate: Candidate) -> bool:
    basis = candidate.basis
    return bool(basis.shape[1]) and (basis.max(axis=0) != basis.min(axis=0)).nnz > 0


def _separable(candidate: Candidate, design: StudyDesign, windows: pd.DataFrame) -> bool:
    """Stimuli that bring their label are held out, where other rivals are held fixed."""
    if candidate.name == "stimulus" and design.target.unit == "stimulus":
        return not single_stimulus_classes(design.trials)
    left_open = Holder(windows, candidate.basis).left_open(design.target.classes)
    return bool(left_open.min() >= _SEPARABLE)
