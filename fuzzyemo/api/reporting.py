"""`fuzzyemo.report`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyemo.api.arguments import options_from, path_from
from fuzzyemo.errors import InputError
from fuzzyemo.models import MODELS, ModelSpec
from fuzzyemo.models.own import own_model
from fuzzyemo.pipeline.report import run_report
from fuzzyemo.readers import Source
from fuzzyemo.runner import Progress
from fuzzyemo.runs.result import RunResult


def report(
    source: Source,
    out: str | Path | None = None,
    *,
    progress: Progress | None = None,
    command: str = "",
    **options: Any,
) -> RunResult:
    """Learn rules, test them on held-out people beside other models, and return the run.

    Parameters
    ----------
    source : path, DataFrame, Epochs or dict
        A path is what ``fuzzyemo report`` takes. A DataFrame is a manifest, if it has a ``file``
        column, and else a feature table. A dict maps each person to their Epochs, to a Raw whose
        annotations mark the trials, to a list of those, or to a dict of them by label.
    out : path, optional
        A folder for the report and all other outputs. Without it nothing is written.
    progress : callable, optional
        Is called with the title of a step, the tasks that are done, and their total.
    command : str, optional
        How to repeat the run, for the report's appendix.
    **options
        Any option, as in study.toml: ``normalize="subject"``, ``rules={"max_rules": 4}``.
        ``config`` names such a file. ``models`` may also hold scikit-learn estimators of your
        own, alone or as pairs of a name and an estimator. ``target="valence"`` predicts that
        rating as a number, in place of classes.

    Returns
    -------
    RunResult
        The verdict, scores, predictions, rules and figures.

    Raises
    ------
    InputError
        For bad input or options, with the cause.

    Examples
    --------
    >>> import fuzzyemo
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    >>> run = fuzzyemo.report("table.csv", models=["rules", ("lda", LinearDiscriminantAnalysis())])
    >>> run.scores["verdict"].to_dict()
    {'rules': 'above_chance', 'lda': 'above_chance', 'trivial': 'chance'}
    """
    own: list[ModelSpec] = []
    if not isinstance(options.get("models", ""), str):
        options["models"], own = _named(options["models"])
    return run_report(source, path_from(out), options_from(options), command, progress, own)


def _named(models: Any) -> tuple[list[str], list[ModelSpec]]:
    """Return the name of every model, and an entry for each that is an estimator."""
    listed = models.items() if isinstance(models, Mapping) else models
    names, own = [], []
    for model in [listed] if hasattr(listed, "fit") else listed:
        if isinstance(model, str):
            names.append(model)
            continue
        name, estimator = model if isinstance(model, tuple) else (type(model).__name__, model)
        if name in names or name in MODELS:
            raise InputError(
                f"The name '{name}' is taken. Give your model another, as in ('mine', estimator)."
            )
        names.append(name)
        own.append(own_model(name, estimator))
    return names, own
