"""Which learned rules are firm, and which tentative.

The printed rules were chosen with everyone's labels, so nobody is left to test them on. And folds
that leave out one person are nearly the same data, in which a rule from noise recurs too. So a
rule must also pass a test that allows for all the rules that could have been chosen in its place.
"""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple, get_args

from fuzzyemo.core.table import Feature, FeatureTable
from fuzzyemo.evaluation.rule_tests import rule_test
from fuzzyemo.evaluation.statistics import ALPHA
from fuzzyemo.features.priority import offers, prone_to
from fuzzyemo.fuzzy import Rule, RuleBase
from fuzzyemo.results.schema.rules import Block

BLOCKS: tuple[Block, ...] = get_args(Block)


class Firmness(NamedTuple):
    """The keys of `RankedRule` that say how far to trust a learned rule."""

    block: Block
    tentative: bool
    p_corrected: float
    folds_same: int
    folds_related: int


def firmness(
    base: RuleBase,
    training: FeatureTable,
    features: Sequence[Feature],
    folds: Sequence[RuleBase],
    n_written: int,
) -> list[Firmness]:
    """Judge each rule. `features` are all that the models got; the first rules may be written."""
    offered, described = offers(features), dict(zip(training.names, training.features, strict=True))
    priority = {offer.feature.name: offer.priority for offer in offered}
    others = [[_shape(own, rule) for rule in own.rules] for own in folds]
    found = []
    for place, (rule, firing) in enumerate(
        zip(base.rules, base.firing(training.frame()).T, strict=True)
    ):
        prone = any(prone_to(described[c.input]) for c in rule.conditions)
        choices = n_written
        if place >= n_written:
            last = max(priority[c.input] for c in rule.conditions)
            n_inputs = sum(offer.block == prone and offer.priority <= last for offer in offered)
            choices = _n_rules(n_inputs, len(rule.conditions), len(base.classes))
        direction, p_value = rule_test(firing, training.windows, rule.label)
        p_corrected = min(p_value * choices, 1.0) if direction > 0 else 1.0
        label, sides = _shape(base, rule)
        same = sum((label, sides) in own for own in others)
        related = sum(any(c == label and s & sides for c, s in own) for own in others)
        tentative = p_corrected >= ALPHA or 2 * same < len(folds)
        block = BLOCKS[0 if place < n_written else 1 + prone]
        found.append(Firmness(block, tentative, p_corrected, same, related))
    return found


def _n_rules(n_inputs: int, n_conditions: int, n_classes: int) -> int:
    """Count the choices of inputs, directions and class. A two-sided test covers one direction."""
    classes = n_classes if n_classes > 2 else 1
    return max(comb(n_inputs, n_conditions), 1) * 2 ** (n_conditions - 1) * classes


def _shape(base: RuleBase, rule: Rule) -> tuple[object, set[tuple[str, int]]]:
    """Return the class, and each input with -1, 0 or 1 for its lowest, an inner or its top term.

    Another fold may say "not low" for "high", or with two classes "low, so the other class".
    """
    inputs = {item.name: item for item in base.inputs}
    terms = {c.input: inputs[c.input].term(c.term) for c in rule.conditions}
    sides = {name: (t.above is None) - (t.below is None) for name, t in terms.items()}
    if len(base.classes) == 2 and [*sides.values()] == [-1]:
        return base.classes[rule.label == base.classes[0]], {(name, 1) for name in sides}
    return rule.label, set(sides.items())
