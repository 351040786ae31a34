"""Fit a saved rule base's electrodes and eye gate to another device."""

from dataclasses import replace

from fuzzyemo.cleaning.eeg import among
from fuzzyemo.core.study import Study
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.errors import InputError, listing
from fuzzyemo.extraction.presets import eeg_of, modalities_of
from fuzzyemo.extraction.scaling import scale
from fuzzyemo.extraction.tables import extract
from fuzzyemo.options import Options
from fuzzyemo.options.analysis import Scaling
from fuzzyemo.options.load import dataset_settings
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.runner import Runner
from fuzzyemo.selection.gate import gate_candidates


def fitted_to(model: SavedModel, study: Study, options: Options) -> tuple[SavedModel, list[str]]:
    """Return the model with the electrodes that the study has too, and a notice if that is fewer.

    It also takes the cleaning that a preset sets for this dataset.
    """
    if model.recipe is None or study.table is not None:
        return model, []
    settings = {
        k[4:]: v for k, v in dataset_settings(options, study.kind).items() if k[:4] == "eeg."
    }
    learned, notices = model.recipe.eeg.channels, []
    signal = eeg_of(study) if any(feature.modality == "eeg" for feature in model.features) else None
    shared = tuple(among(signal.channels, learned)) if signal and learned else learned
    if len(shared) < len(learned):
        read = {name for f in model.features if f.modality == "eeg" for name in f.channels}
        if lacking := sorted(read - set(shared)):
            raise InputError(
                f"The rules read {listing(lacking)}, which {study.name} lacks. Learn them on the "
                "electrodes that both have, as `report --transfer` does."
            )
        settings["channels"] = shared
        notices.append(
            f"Of the {len(learned)} electrodes that the model was learned with, {len(shared)} are "
            "here. They hold all that the rules read, but any common average is now of these alone."
        )
    recipe = model.recipe.model_copy(update={"eeg": model.recipe.eeg.model_copy(update=settings)})
    return model.model_copy(update={"recipe": recipe}), notices


def gate_inputs(
    runner: Runner, model: SavedModel, study: Study, table: FeatureTable
) -> FeatureTable | None:
    """Return the study's features that could gate, for the table's windows; None without any."""
    if study.table is not None:
        names = [name for name in [model.gate_feature or ""] if name in study.table.names]
        eye = replace(
            study.table.pick(names), features=tuple(f for f in model.features if f.name in names)
        )
    elif "eye" in modalities_of(study, ["eye"]):
        recipe = (model.recipe or Recipe()).model_copy(update={"modalities": ("eye",)})
        found = extract(runner, study, recipe)
        # Scaling moves no peak. That by a baseline is left out, since the eyes often have none.
        scaling = Scaling(normalize="subject" if model.scaling.normalize == "subject" else "none")
        eye = scale(found.table, found.baseline, scaling)
        eye = eye.pick(gate_candidates(eye.features))
    else:
        return None
    if not eye.features:
        return None
    if study.table is not None:
        return replace(eye, windows=table.windows)
    keys = [*TRIAL_COLUMNS, "start"]
    values = table.windows[keys].merge(eye.windows[keys].join(eye.frame()), on=keys, how="left")
    return FeatureTable(table.windows, values[eye.names].to_numpy(), eye.features)
