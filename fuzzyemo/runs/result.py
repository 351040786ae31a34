"""What a finished run gives back."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyemo import reports
from fuzzyemo.options import Options
from fuzzyemo.reports.controls import control_rows
from fuzzyemo.reports.lookup import judged_models
from fuzzyemo.reports.ratings import rated_trust, rating_controls, rating_headline
from fuzzyemo.reports.verdicts import headline
from fuzzyemo.results import document, model_file
from fuzzyemo.results.schema.documents import Results
from fuzzyemo.results.schema.study import Remarks
from fuzzyemo.runs import outputs
from fuzzyemo.storage.formats import csv_bytes, json_bytes
from fuzzyemo.storage.publishing import publish

_FIGURES_OF_SCORES = (
    *("model_comparison", "per_person", "confusion_matrix"),
    *("roc_curves", "precision_recall_curves", "calibration"),
)
_FIGURES_OF_RULES = ("size_front", "risk_coverage")


@dataclass(kw_only=True, repr=False)
class JobSummary:
    """What a command read and wrote, and by step, what the cache saved it."""

    study: Remarks
    paths: list[Path] = field(default_factory=list)
    reused: Counter[str] = field(default_factory=Counter)
    computed: Counter[str] = field(default_factory=Counter)
    borrowed: Mapping[str, float] = field(default_factory=dict)
    anonymous: bool = False


@dataclass(kw_only=True, repr=False, eq=False)
class RunResult(JobSummary):
    """A finished run. In a notebook it shows its verdict, scores, controls and rules.

    `fuzzyemo.report` returns one. Give it to `fuzzyemo.load_model` to apply its models.

    Attributes
    ----------
    results : dict
        All that results.json holds.
    paths : list of Path
        The files that were written.

    Examples
    --------
    >>> import fuzzyemo
    >>> run = fuzzyemo.report("table.csv", models=["rules"])
    >>> run.verdict.partition(".")[0]
    'The rules did better than chance on new people'
    >>> list(run.scores.index)
    ['rules', 'trivial']
    >>> run.figures["per_person"].savefig("people.png")
    """

    results: Results
    options: Options
    tables: Mapping[str, pd.DataFrame]
    saved_models: Mapping[str, model_file.SavedModel] = field(default_factory=dict)
    inputs: list[Path] = field(default_factory=list)
    texts: Mapping[str, str] = field(default_factory=dict)

    @property
    def saved_model(self) -> model_file.SavedModel | None:
        return self.saved_models.get("rules")

    @property
    def verdict(self) -> str:
        """The headline of the report."""
        results: Any = self.results
        if results["kind"] == "rated":
            return rated_trust(results)
        return rating_headline(results) if results["kind"] == "ratings" else headline(results)

    @property
    def predictions(self) -> pd.DataFrame:
        """The rows of predictions.csv."""
        return self.tables["predictions.csv"].reset_index(drop=True)

    @property
    def rules(self) -> pd.DataFrame:
        """The rows of rules.csv. It is empty where the rules were not among the models."""
        return self.tables.get(
            "rules.csv", pd.DataFrame(columns=["rank", "rule", "class", "weight"])
        )

    @property
    def scores(self) -> pd.DataFrame:
        """By model: the balanced accuracy, the ends of its 95% interval, chance and the verdict.

        For a rating, the correlation ``r`` stands first in its place.
        """
        columns = ["balanced_accuracy", "low", "high", "chance", "verdict"]
        results: Any = self.results
        if rated := results["kind"] in ("ratings", "rated"):
            columns[0] = "r"
        if self.results["kind"] == "predict":
            own, name = self.results.get("score"), self.results["model"].get("name", "rules")
            row = (
                [own["value"], *(own["interval"] or [math.nan] * 2), own["chance"], ""]
                if own
                else []
            )
            return pd.DataFrame(
                [row] if own else [], pd.Index([name] if own else [], name="model"), columns
            )
        chance = 0.0 if rated else results["protocol"]["chance"]
        ran = {own["name"]: own for own in results.get("models", ()) if own["error"] is None}
        rows = {
            name: [
                own["score"]["value"],
                *(own["score"]["interval"] or [math.nan] * 2),
                chance,
                own["verdict"],
            ]
            for name, own in (ran if rated else judged_models(results)).items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("model")

    @property
    def figures(self) -> Mapping[str, Any]:
        """The report's matplotlib figures by name. Each is drawn when it is asked for."""
        names: tuple[str, ...] = ()
        if self.results["kind"] == "report":
            rules = self.results["rules"]
            on_scalp = rules and any(item["modality"] == "eeg" for item in rules["inputs"])
            names = (*_FIGURES_OF_SCORES, *_FIGURES_OF_RULES * bool(rules))
            names += ("scalp_map",) * bool(on_scalp)
        return _Drawn(names, lambda name: getattr(reports.figures, name)(self.results))

    def save(self, out: str | Path) -> list[Path]:
        """Write the report and all other outputs into the folder `out`, all or none."""
        folder, command = Path(out), self.results["made_by"]
        earlier = outputs.check_destination(folder, command, self.options.report, self.inputs)
        files = outputs.rendered(
            self.results, self.options.report, pdf=not self.options.no_pdf, earlier=folder
        )
        files |= {name: csv_bytes(table) for name, table in self.tables.items()}
        files |= {name: text.encode() for name, text in self.texts.items()}
        files |= {model.file_name: model.to_bytes() for model in self.saved_models.values()}
        files[document.FILE_NAME] = json_bytes(self.results)
        publish(folder, files, earlier)
        if command == "report":
            outputs.remove_transfer(folder, self.inputs)
        self.paths = [folder / name for name in files]
        return self.paths

    def __repr__(self) -> str:
        return f"<RunResult of {self.study['name']}: {self.verdict}>"

    def _repr_html_(self) -> str:
        parts = [f"<h3>{escape(self.verdict)}</h3>"]
        parts += ["<p><b>Simulated data.</b></p>"] * self.study["simulated"]
        results: Any = self.results
        if "trials.csv" in self.tables:
            return "".join([*parts, self.tables["trials.csv"].to_html(index=False, max_rows=20)])
        controls = pd.DataFrame((rating_controls if "target" in results else control_rows)(results))
        parts += [f"<p>{escape(results['protocol']['description'])}</p>"]
        parts += [self.scores.to_html(float_format="{:.3f}".format)]
        parts += [controls.to_html(index=False, header=False)]
        parts += [f"<p><b>Caution.</b> {escape(w['text'])}</p>" for w in self.study["warnings"]]
        parts += [f"<div>{escape(rule)}</div>" for rule in self.rules["rule"]]
        return "\n".join(parts)


class _Drawn(Mapping[str, Any]):
    def __init__(self, names: tuple[str, ...], draw: Callable[[str], Any]) -> None:
        self._names, self._draw = names, draw

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(f"No figure '{name}'. There are: {', '.join(self._names)}.")
        return self._draw(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self._names)}>"
