"""What differences between classes are adjusted for, and which of them a rival explains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fuzzyemo.evaluation.candidates import is_grouping
from fuzzyemo.evaluation.circumstances import as_numbers
from fuzzyemo.evaluation.contrasts import Contrasts
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.holding import ranked
from fuzzyemo.evaluation.rivals import Rival

_COLUMNS_AT_ONCE = 256


def between_people(
    design: StudyDesign, rivals: Sequence[Rival], covariates: Sequence[str]
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return what groups are adjusted for, by name and in numbers, and each person's site.

    That is the covariates, and each column of few values that goes with the label, where the design
    can separate it. People of one site have the same values in those columns.
    """
    tied = {rival.name for rival in rivals if rival.predicts and rival.separable}
    people = design.described.groupby(design.trials["who"]).first()
    sites = [name for name in people if name in tied and is_grouping(design, name)]
    site = people.assign(_=0).groupby([*sites, "_"], dropna=False).ngroup()
    numbers = as_numbers(people[list(covariates)].assign(**{" site": site.astype(str)}))
    numbers = ((numbers - numbers.mean()) / numbers.std()).fillna(0)
    return list(dict.fromkeys([*covariates, *sites])), numbers.to_numpy(), site.to_numpy()


def rival_outcomes(
    rivals: Sequence[Rival],
    windows: pd.DataFrame,
    values: np.ndarray,
    contrasts: Contrasts,
    asked: np.ndarray,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Put the differences that `asked` marks, by contrast and feature, to each rival.

    Returns
    -------
    outcomes : dict
        By the rival's name, each difference's place in `OUTCOMES`.
    p_values : ndarray
        Of what is left of those that a rival explains, and 0 for the others.
    """
    outcomes = {rival.name: np.zeros(asked.shape, int) for rival in rivals}
    p_values = np.zeros(asked.shape)
    for row, label in enumerate(contrasts.labels):
        others = np.array(contrasts.classes)[contrasts.against(label)]
        rows = np.flatnonzero(windows["label"].isin([label, *others]))
        chosen = np.flatnonzero(asked[row])
        for columns in np.split(chosen, range(_COLUMNS_AT_ONCE, len(chosen), _COLUMNS_AT_ONCE)):
            ranks = ranked(windows.iloc[rows], values[np.ix_(rows, columns)][:, None])
            for rival in rivals if len(columns) else ():
                if rival.held_out:  # the null has dealt with those that can be separated
                    outcomes[rival.name][row, columns] = not rival.separable
                    continue
                held = rival.hold(windows.iloc[rows], [label], ranks)
                own = rival.outcomes(held)
                outcomes[rival.name][row, columns] = np.maximum(
                    outcomes[rival.name][row, columns], own
                )
                if held is not None:
                    p_values[row, columns] = np.fmax(
                        p_values[row, columns], held.p_kept * (own == 2)
                    )
    return outcomes, p_values
