"""Compute a saved model's inputs for a new source, the way they were computed in training."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.cleaning.eeg import ASKED_FOR
from fuzzyemo.core.study import Study
from fuzzyemo.errors import InputError, listing
from fuzzyemo.extraction.scaling import check_baselines, scale
from fuzzyemo.extraction.tables import Extraction, extract
from fuzzyemo.options import Options
from fuzzyemo.options.analysis import Scaling
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.runner import Runner
from fuzzyemo.selection.gate import gate_mask

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelInputs:
    """The model's scaled inputs, and which windows pass its gate."""

    extraction: Extraction
    passes: np.ndarray


def warn_of_fixed_options(options: Options) -> None:
    """Say which of the given options have no effect, since a saved model carries its own."""
    fixed = {*Recipe.model_fields, *Scaling.model_fields, "gate", "rules", "preset"}
    if given := sorted(fixed & options.model_fields_set):
        logger.warning("The model's own settings are used, not the given %s.", listing(given))


def model_inputs(runner: Runner, model: SavedModel, study: Study) -> ModelInputs:
    """Compute only the features that the model uses, or name what the source lacks."""
    if study.table is None and model.recipe is None:
        raise InputError(
            "This model was learned from a feature table, so it cannot compute its inputs from "
            f"recordings. Give a feature table with the columns {listing(model.needs)}."
        )
    if study.table is not None and (lacking := set(model.needs) - set(study.table.names)):
        raise InputError(f"{study.name} lacks the model's features {listing(sorted(lacking))}.")
    check_baselines(study, model.scaling)
    try:
        extraction = extract(runner, study, _recipe_for(model), only=model.needs)
    except InputError as error:
        if ASKED_FOR not in str(error):
            raise
        raise InputError(
            f"{str(error).replace(ASKED_FOR, 'which the model was learned with')} Learn it again "
            "on the electrodes that both devices have: `report` takes them as eeg.channels."
        ) from error
    table = extraction.table.pick(model.needs)
    baseline = extraction.baseline.pick(model.needs)
    table = scale(table, baseline, model.scaling, trials_count_equally=model.trials_count_equally)
    described = {feature.name: feature for feature in model.features}
    table = replace(table, features=tuple(described[name] for name in table.names))
    passes = np.ones(len(table), dtype=bool)
    if model.gate_feature:
        passes = gate_mask(table.windows, table.pick([model.gate_feature]).values[:, 0], model.gate)
    return ModelInputs(replace(extraction, table=table), passes)


def _recipe_for(model: SavedModel) -> Recipe:
    """Ask only for the modalities that the rules and the gate read."""
    recipe = model.recipe or Recipe()
    used = {feature.modality for feature in model.features}
    return recipe.model_copy(
        update={"modalities": tuple(m for m in recipe.modalities if m in used)}
    )
