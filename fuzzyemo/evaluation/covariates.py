"""What the covariates score alone, and what the signals add to them."""

from collections.abc import Sequence
from dataclasses import replace

from fuzzyemo.core.table import Feature, FeatureTable
from fuzzyemo.errors import InputError, spelled
from fuzzyemo.evaluation.circumstances import as_numbers
from fuzzyemo.evaluation.comparisons import Comparison, Row, rules_and_baseline
from fuzzyemo.evaluation.crossval import Experiment
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.fold_plan import FoldPlan, experiment
from fuzzyemo.extraction.prepared import PreparedStudy, table_input
from fuzzyemo.extraction.rows import NamedRows
from fuzzyemo.models import ModelSpec
from fuzzyemo.options import Options
from fuzzyemo.storage.keys import digest

_NOTE = (
    "A regression on the covariates, alone and with a model’s answers as a further input. "
    "All of it is fitted inside each fold."
)


def covariate_columns(design: StudyDesign, options: Options) -> list[str]:
    """Return the describing columns that ``--covariates`` names, as the source spells them."""
    known = list(design.described)
    if options.covariates and not known:
        raise InputError(
            "covariates: the source has no describing column. Add such columns to it, or put a "
            "participants.csv beside it."
        )
    try:
        return [*dict.fromkeys(spelled("describing column", n, known) for n in options.covariates)]
    except InputError as error:
        raise InputError(f"covariates: {error}") from None


def beyond_covariates(
    prepared: PreparedStudy, plan: FoldPlan, specs: Sequence[ModelSpec]
) -> Comparison | None:
    """Plan the rows ``covariates``, ``signals`` and ``both``."""
    if not (names := covariate_columns(plan.design, prepared.options)):
        return None
    from fuzzyemo.fusion.member import Member
    from fuzzyemo.fusion.stacking import WithCovariates

    windows, seed = prepared.table.windows, prepared.options.seed
    numbers = plan.design.spread(windows, as_numbers(plan.design.described[names]))
    table = FeatureTable(windows, numbers.to_numpy(), tuple(map(Feature, numbers)))
    data = table_input(prepared.runner, table)
    rated = bool(plan.design.target.rating)
    alone = Experiment(
        ModelSpec("covariates", "Regression", "shallow", lambda _: None),
        WithCovariates(ratings=rated),
        replace(data, rows=NamedRows({"covariates": data.rows})),
        plan.folds,
    )

    def joined(own: Experiment) -> Experiment:
        rows = NamedRows({"covariates": data.rows, "signals": own.data.rows})
        return Experiment(
            replace(alone.spec, name=own.spec.name, title=own.spec.title),
            WithCovariates(
                member=Member.of(own.spec.name, own.model), random_state=seed, ratings=rated
            ),
            replace(data, rows=rows, key=digest(data.key, own.data.key)),
            plan.folds,
        )

    signals = [experiment(spec, prepared, plan.folds) for spec in rules_and_baseline(specs)]
    rows = [
        Row("covariates", "Covariates alone", [alone]),
        Row("signals", "Signals alone", signals),
        Row("both", "Covariates and signals", list(map(joined, signals))),
    ]
    return Comparison("covariates", "What the signals add to the covariates", _NOTE, rows)
