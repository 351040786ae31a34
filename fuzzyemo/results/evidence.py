"""What a saved model carries of the study that tested it. It names nobody."""

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from fuzzyemo.options.base import Section

if TYPE_CHECKING:
    from fuzzyemo.evaluation.scored import Scored
    from fuzzyemo.evaluation.verdicts import Judgement


class Evidence(Section):
    """What the model was learned from, and how well its method did on held-out data.

    Attributes
    ----------
    people : tuple, optional
        The lowest and highest score of one person, and how many scored no better than chance.
    calibrated : Evidence, optional
        The score where people were scaled by a calibration alone.
    caveats : tuple of str
        The study's warnings about its design.
    tentative : tuple of int
        The ranks of such rules.
    usual : dict
        By input, its ``unit`` before scaling and, under ``classes``, the 10th, 50th and 90th
        percentile of people's means.
    bands : dict
        For a rating, the `ErrorBand` of a ``window`` and of a ``trial``.
    """

    simulated: bool
    n_people: int
    n_windows: int
    protocol: str
    score: float
    interval: tuple[float, float] | None
    chance: float
    verdict: str
    people: tuple[float, float, int] | None = None
    calibrated: "Evidence | None" = None
    caveats: tuple[str, ...] = ()
    tentative: tuple[int, ...] = ()
    usual: dict[str, dict[str, Any]] = Field(default_factory=dict)
    bands: dict[str, dict[str, float]] = Field(default_factory=dict)

    @classmethod
    def of(
        cls, scores: "Scored", judgement: "Judgement", protocol: str, n_windows: int, **rest: Any
    ) -> "Evidence":
        ends, own = scores.headline()["interval"], np.nanmean(scores.by_person.to_numpy(), axis=1)
        return cls(
            n_people=len(scores.people),
            n_windows=n_windows,
            protocol=protocol,
            score=scores.value,
            interval=(ends[0], ends[1]) if ends else None,
            chance=scores.chance,
            verdict=judgement.verdict,
            people=(float(own.min()), float(own.max()), int((own <= scores.chance).sum())),
            **rest,
        )

    def after_calibration(self) -> "Evidence | None":
        """Return the evidence for a scale that a calibration gave, if the study tested that."""
        if self.calibrated is None:
            return None
        own = {
            name: getattr(self.calibrated, name)
            for name in ("score", "interval", "verdict", "people")
        }
        return self.model_copy(update=own)
