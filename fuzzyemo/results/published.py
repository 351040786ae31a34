"""The ``published`` section: a paper's figure, beside ours by the same measure."""

from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyemo.core.protocols import PROTOCOL_TITLES
from fuzzyemo.core.study import Study
from fuzzyemo.evaluation.comparisons import Comparison
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.options import Options
from fuzzyemo.options.papers import paper_of
from fuzzyemo.results.schema.scores import OwnFigure, Published

_MEASURES = {"accuracy": "accuracy", "one_vs_rest_accuracy": "mean one-versus-rest accuracy"}


def published_section(
    study: Study, options: Options, comparisons: Sequence[Comparison], classes: Sequence[str]
) -> Published | None:
    """Return the section of a report, where the paper's experiment was among its comparisons."""
    for comparison in (own for own in comparisons if own.name == "paper"):
        ran = {
            row.name: own[0]
            for row, own in zip(comparison.rows, comparison.outcomes, strict=True)
            if own and own[0].error is None
        }
        if ran:
            scores = {n: Scores(own.predictions, classes, options.seed) for n, own in ran.items()}
            band = paper_of(options.preset or "").band
            title = next(iter(ran.values())).experiment.spec.title
            return beside_paper(study, options, title + f", {band} band" * bool(band), scores)
    return None


def beside_paper(
    study: Study, options: Options, model: str, scores: Mapping[str, Scores]
) -> Published | None:
    """Return the section, given our model's scores by protocol."""
    paper = paper_of(options.preset or "")
    if (figure := paper.figure_for(study.kind, options.labels.scheme)) is None:
        return None
    ours: list[OwnFigure] = []
    for protocol, own in scores.items():
        k, right = len(own.classes), own.truth == own.answers
        # Answering the commonest class throughout is what plain accuracy has to beat.
        rates = [right.mean(), np.bincount(own.truth).max() / len(right)]
        if paper.measure == "one_vs_rest_accuracy":
            rates = [1 - 2 * (1 - rate) / k for rate in rates]
        ours.append(
            {
                "protocol": protocol,
                "title": PROTOCOL_TITLES[protocol],
                "value": float(rates[0]),
                "chance": float(rates[1]),
                "balanced": own.headline(),
            }
        )
    return {
        "authors": paper.authors,
        "dataset": figure.dataset or "its own, private data",
        "measure": _MEASURES[paper.measure],
        "protocol": paper.protocol_words,
        "value": figure.value,
        "chance": figure.chance,
        "note": figure.note,
        "model": model,
        "ours": ours,
    }
