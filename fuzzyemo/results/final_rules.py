"""The rule bases that are learned from everyone, after all testing is done."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fuzzyemo.core.table import FeatureTable
from fuzzyemo.evaluation.comparisons import Comparison, Row
from fuzzyemo.evaluation.crossval import fit_all
from fuzzyemo.evaluation.design import fit_gate
from fuzzyemo.evaluation.judging import JudgedModels
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.extraction.fingerprints import fingerprints
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.fuzzy.rule_text import rules_text
from fuzzyemo.models import EXPERT
from fuzzyemo.options import Options
from fuzzyemo.options.analysis import Scaling
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.results import rules
from fuzzyemo.results.expert import expert_section
from fuzzyemo.results.firmness import Grounds
from fuzzyemo.results.model_file import Evidence, SavedModel
from fuzzyemo.results.schema.rules import BandRules, ExpertSection, RulesSection
from fuzzyemo.results.scores import all_scores

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class FinalRules:
    """The sections ``rules`` and ``bands``, the model to save, and the same as text."""

    section: RulesSection | None = None
    bands: list[BandRules] = field(default_factory=list)
    model: SavedModel | None = None
    text: str | None = None


def final_rules(
    prepared: PreparedStudy,
    judged: JudgedModels,
    comparisons: Sequence[Comparison],
    grounds: Grounds,
) -> FinalRules:
    """Fit and describe the rule base, and one for each band. Without the rules, nothing."""
    main = next((o for o in judged.ran if o.experiment.spec.name == "rules"), None)
    if main is None:
        return FinalRules()
    options = prepared.options
    table = replace(prepared.table, windows=main.experiment.folds.windows)
    rows, ranking = _gated(prepared)
    bands = [
        (row, tested[0])
        for comparison in comparisons
        if comparison.name == "bands"
        for row, tested in zip(comparison.rows, comparison.outcomes, strict=True)
        if tested[0].error is None
    ]
    experiments = [main.experiment, *(tested.experiment for _, tested in bands)]
    facts, *band_facts = fit_all(prepared.runner, "Learning the final rules", experiments, rows)
    if isinstance(facts, Exception):
        logger.warning("The final rule base could not be learned: %s", facts)
        return FinalRules()
    scores = judged.scores["rules"]
    section = rules.rules_section(facts, table, rows, main, scores, ranking, grounds)
    per_band = [
        _band(
            row, own, table, rows, Scores(tested.predictions, scores.classes, options.seed), options
        )
        for (row, tested), own in zip(bands, band_facts, strict=True)
        if not isinstance(own, Exception)
    ]
    evidence = Evidence.of(
        scores,
        judged.judgements["rules"],
        options.protocol,
        int(rows.sum()),
        simulated=prepared.study.planted is not None,
    )
    model = _saved_model(prepared, section, evidence)
    units = {feature.name: feature.unit for feature in model.features}
    text = rules_text(model.rules, units, fingerprints(prepared.study, prepared.trial_means))
    return FinalRules(section, per_band, model, text)


def final_expert(prepared: PreparedStudy, judged: JudgedModels) -> ExpertSection | None:
    """Fit on everyone what any written rules leave open, and describe them."""
    tested = next((o for o in judged.ran if o.experiment.spec is EXPERT), None)
    if tested is None:
        return None
    rows = _gated(prepared)[0]
    (facts,) = fit_all(prepared.runner, "Fitting the written rules", [tested.experiment], rows)
    if isinstance(facts, Exception):
        logger.warning("The written rules could not be fitted on everyone: %s", facts)
        return None
    return expert_section(prepared, tested, RuleBase.from_dict(facts["rule_base"]), rows)


def _gated(prepared: PreparedStudy) -> tuple[np.ndarray, list[str]]:
    """Return the windows that pass a gate fitted on everyone, and its ranking of eye features."""
    rows = np.ones(len(prepared.table), dtype=bool)
    if prepared.options.gate.mode == "off":
        return rows, []
    gate = fit_gate(prepared, rows)
    return gate.keep, gate.ranking


def _band(
    row: Row,
    facts: dict[str, Any],
    table: FeatureTable,
    rows: np.ndarray,
    scores: Scores,
    options: Options,
) -> BandRules:
    base = RuleBase.from_dict(facts["rule_base"])
    full = all_scores(scores, options.evaluation.false_accept_rate)
    return {
        "band": row.name,
        "title": row.title,
        **rules.describe_rule_base(base, rules.used_columns(base, table).take(rows)),
        "score": scores.headline(),
        "confusion": full["confusion"],
        "classes": full["classes"],
    }


def _saved_model(prepared: PreparedStudy, section: RulesSection, evidence: Evidence) -> SavedModel:
    names = [item["name"] for item in section["inputs"]] + section["gate_ranking"][:1]
    return SavedModel(
        recipe=None if prepared.study.table else _pinned_recipe(prepared),
        scaling=prepared.options.part(Scaling),
        trials_count_equally=True,
        gate=prepared.options.gate,
        gate_feature=next(iter(section["gate_ranking"]), None),
        features=prepared.table.pick(list(dict.fromkeys(names))).features,
        rule_base=section["rule_base"],
        evidence=evidence,
    )


def _pinned_recipe(prepared: PreparedStudy) -> Recipe:
    """Name the modalities and electrodes, since the common average depends on all of them."""
    recipe = prepared.options.part(Recipe)
    electrodes = recipe.eeg.channels or tuple(prepared.extraction.channels().get("eeg", ()))
    modalities = tuple(dict.fromkeys(feature.modality for feature in prepared.table.features))
    eeg = recipe.eeg.model_copy(update={"channels": electrodes})
    return recipe.model_copy(update={"eeg": eeg, "modalities": modalities})
