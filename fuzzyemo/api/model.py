"""`fuzzyemo.load_model`, and the model that it returns."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyemo.api.arguments import options_from, path_from, source_from, with_remarks
from fuzzyemo.errors import InputError, listing
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.options import Options
from fuzzyemo.pipeline.predict import explain_windows, run_predict
from fuzzyemo.readers import Source
from fuzzyemo.results.model_file import SavedModel, read_model
from fuzzyemo.runner import Progress
from fuzzyemo.runs.result import RunResult


class RuleModel:
    """A saved model, with all that leads from a raw signal to its answer. See `load_model`.

    Each method takes any source that `extract_features` takes, and options of reading and running
    as keywords. Cleaning, windows and features are the model's own.

    Examples
    --------
    >>> import fuzzyemo
    >>> model = fuzzyemo.load_model("report")
    >>> model.evidence["protocol"]
    'subject'
    >>> model.explain("table.csv").columns.tolist()[-5:]
    ['rule', 'text', 'label', 'firing', 'share']
    """

    def __init__(self, saved: SavedModel, run: Path | RunResult | None = None) -> None:
        self._saved, self._run = saved, run

    @property
    def rules(self) -> RuleBase:
        """The rule base. Print it to see the whole model."""
        return self._saved.rules

    @property
    def evidence(self) -> dict[str, Any] | None:
        """The score, chance level and verdict that it earned. An edited model has None."""
        return self._saved.evidence.model_dump() if self._saved.evidence else None

    def predict(
        self, source: Source, *, channels: Sequence[str] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Return a row for each usable window, as in the predictions.csv of ``predict``.

        Warnings are logged. They are in the frame's ``attrs`` too, with notices and exclusions.
        """
        run = self.report(source, channels=channels, **options)
        return with_remarks(run.predictions, run.study)

    def explain(
        self, source: Source, *, channels: Sequence[str] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Return a row for each window and rule that fired, with the rule's share of the votes.

        ``window`` is the window's row in what `predict` returns.
        """
        given = options_from(options)
        return explain_windows(self._chosen(given), source_from(source, channels, given), given)

    def report(
        self,
        source: Source,
        out: str | Path | None = None,
        *,
        channels: Sequence[str] | None = None,
        progress: Progress | None = None,
        command: str = "",
        **options: Any,
    ) -> RunResult:
        """Do all that ``fuzzyemo predict`` does, and write its report into `out`, if given."""
        given = options_from(options)
        source = source_from(source, channels, given)
        return run_predict(self._chosen(given), source, path_from(out), given, command, progress)

    def _chosen(self, options: Options) -> SavedModel:
        if options.model in (None, self._saved.name) or self._run is None:
            return self._saved
        return load_model(self._run, model=options.model)._saved

    def __repr__(self) -> str:
        return str(self.rules) if self._saved.rule_base else f"<saved model {self._saved.name}>"

    def _repr_html_(self) -> str | None:
        return self.rules._repr_html_() if self._saved.rule_base else None


def load_model(path: str | Path | RunResult, model: str | None = None) -> RuleModel:
    """Return a model that a run saved, ready to apply to new recordings.

    Parameters
    ----------
    path : path or RunResult
        A model's file, the folder that holds it, or what `report` returned.
    model : str, optional
        Which of the run's models, as in ``models``. By default the rules.

    Returns
    -------
    RuleModel
        It predicts and explains.

    Raises
    ------
    InputError
        If the file is damaged, or was written by a later release.

    Examples
    --------
    >>> import fuzzyemo
    >>> answers = fuzzyemo.load_model("report/model.json").predict("table.csv")
    >>> sorted(set(answers["most_likely"]))
    ['calm', 'tense']
    """
    if not isinstance(path, RunResult):
        return RuleModel(read_model(Path(path), model), Path(path))
    if (name := model or "rules") not in path.saved_models:
        lacking = "learned no rules" if name == "rules" else f"saved no model '{name}'"
        raise InputError(
            f"This run {lacking}. Its saved models: {listing(path.saved_models) or 'none'}. "
            "Name one as `model`; an estimator of your own cannot be saved."
        )
    return RuleModel(path.saved_models[name], path)
