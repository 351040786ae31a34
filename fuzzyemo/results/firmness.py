"""Which learned rules are firm, and which tentative.

The printed rules were chosen with everyone's labels, so nobody is left to test them on. And folds
that leave out one person are nearly the same data, in which a rule from noise recurs too. So a
rule must also pass a test that allows for all the rules that could have been chosen in its place,
or say just what a finding says, which has passed such a test.
"""

from collections.abc import Sequence
from math import comb, prod
from typing import NamedTuple, get_args

from fuzzyemo.core.table import Feature, FeatureTable
from fuzzyemo.evaluation.rule_tests import rule_test
from fuzzyemo.evaluation.statistics import ALPHA
from fuzzyemo.features.priority import Offer, offers, prone_to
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


class Grounds(NamedTuple):
    """What rules are judged against.

    Attributes
    ----------
    features : sequence of Feature
        Those that the models got.
    findings : set of (feature, class, sign)
        Features that are known to be higher (1) or lower (-1) in a class.
    """

    features: Sequence[Feature]
    findings: set[tuple[str, str, int]]


def firmness(
    base: RuleBase,
    training: FeatureTable,
    folds: Sequence[RuleBase],
    grounds: Grounds,
    n_written: int,
) -> list[Firmness]:
    """Judge each rule. The first `n_written` were not learned."""
    offered = offers(grounds.features)
    prone = {feature.name: bool(prone_to(feature)) for feature in training.features}
    others = [[_shape(own, rule) for rule in own.rules] for own in folds]
    firing, found = base.firing(training.frame()), []
    for place, rule in enumerate(base.rules):
        block = 0 if place < n_written else 1 + any(prone[c.input] for c in rule.conditions)
        choices = _n_choices(base, rule, offered) if block else n_written
        direction, p_value = rule_test(firing[:, place], training.windows, rule.label)
        p_corrected = min(p_value * choices, 1.0) if direction > 0 else 1.0
        label, sides = _shape(base, rule)
        same = sum((label, sides) in own for own in others)
        related = sum(any(c == label and s & sides for c, s in own) for own in others)
        known = all((name, label, side) in grounds.findings for name, side in sides)
        firm = (p_corrected < ALPHA or known) and 2 * same >= len(folds)
        found.append(Firmness(BLOCKS[block], not firm, p_corrected, same, related))
    return found


def _n_choices(base: RuleBase, rule: Rule, offered: Sequence[Offer]) -> int:
    """Count the rules of this form on inputs that come no later than its own.

    A two-sided test covers one choice of direction, and with two classes that of the class.
    """
    used = [offer for offer in offered if offer.feature.name in {c.input for c in rule.conditions}]
    block, last = max(offer.block for offer in used), max(offer.priority for offer in used)
    n_inputs = sum(offer.block <= block and offer.priority <= last for offer in offered)
    sizes = {item.name: len(item.peaks) for item in base.inputs}
    # Each finer term could have spoken for or against the class, beside the two plain ones.
    n_terms = prod(2 if sizes[c.input] == 2 else 2 * sizes[c.input] + 2 for c in rule.conditions)
    n_classes = len(base.classes) if len(base.classes) > 2 else 1
    return comb(n_inputs, len(used)) * n_terms // 2 * n_classes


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
