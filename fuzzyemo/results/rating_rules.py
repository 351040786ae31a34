"""The section and the table of rules for a rating."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fuzzyemo.core.table import FeatureTable
from fuzzyemo.fuzzy.rating_rules import RatingRules
from fuzzyemo.results.rules import describe_inputs
from fuzzyemo.results.schema.ratings import RatingRulesSection


def rating_rules(
    base: RatingRules, table: FeatureTable, folds: Sequence[dict[str, Any]] = ()
) -> RatingRulesSection:
    """Describe the rules. With the facts of `folds`, say how often each recurs in them."""
    section: RatingRulesSection = {
        "rule_base": base.to_dict(),
        "table": [
            {
                "rank": rank,
                "text": base.text(rule),
                "conditions": [{"input": c.input, "term": c.term} for c in rule.conditions],
                "value": float(rule.label),
                "weight": rule.weight,
            }
            for rank, rule in enumerate(base.rules, 1)
        ],
        "default": {"value": base.default.label, "weight": base.default.weight},
        "inputs": describe_inputs(base, table),
    }
    if folds:
        others = [_leanings(RatingRules.from_dict(fold["rule_base"])) for fold in folds]
        for row, leaning in zip(section["table"], _leanings(base), strict=True):
            row["folds_same"] = sum(leaning in own for own in others)
        section["n_folds"] = len(folds)
    return section


def _leanings(base: RatingRules) -> list[set[tuple[str, int]]]:
    """Give each rule its inputs, with 1 where more of one raises the rating and -1 where less does.

    "Low, so a low rating" thus says the same as "high, so a high one". An inner term has 2 or -2.
    """
    inputs, found = {item.name: item for item in base.inputs}, []
    for rule in base.rules:
        way = 1 if float(rule.label) > float(base.default.label) else -1
        terms = {c.input: inputs[c.input].term(c.term) for c in rule.conditions}
        found.append(
            {(n, way * ((t.above is None) - (t.below is None) or 2)) for n, t in terms.items()}
        )
    return found


def rating_rules_table(section: RatingRulesSection) -> pd.DataFrame:
    """Return rules.csv. The default rule has no rank."""
    base = RatingRules.from_dict(section["rule_base"])
    rows = [*section["table"], {"text": base.text(base.default), **section["default"]}]
    table = pd.DataFrame(rows).reindex(columns=["rank", "text", "value", "weight", "folds_same"])
    return table.astype({"rank": "Int64", "folds_same": "Int64"}).rename(columns={"text": "rule"})
