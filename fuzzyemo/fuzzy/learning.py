"""From training windows to rule bases: the steps that both methods share."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from fuzzyemo.fuzzy.assembly import assemble, pareto_front, scored, without_misleading
from fuzzyemo.fuzzy.expert import expert_rule_base
from fuzzyemo.fuzzy.problem import thin
from fuzzyemo.fuzzy.rulebase import Rule, RuleBase, usual_confidence
from fuzzyemo.fuzzy.stages import learn_in_stages
from fuzzyemo.fuzzy.training import MAX_WINDOWS, TrainingSet
from fuzzyemo.fuzzy.wang_mendel import learn_wang_mendel

libraries = cache(ThreadpoolController)


def learn(
    training: TrainingSet,
    X: np.ndarray,
    columns: np.ndarray,
    names: Sequence[str],
    rng: np.random.Generator,
) -> tuple[RuleBase, list[RuleBase], list[float]]:
    """Return the rule base on these columns, the front of score against size, and the curve.

    All choices rest on `training`. The inputs' ranges and the scores are those of `X`, as given.
    """
    blank = _without_rules(training)
    if training.n_blocks == 0:
        with libraries().limit(limits=1):
            base = expert_rule_base(training, X, blank)
        return base, [base], [base.training_score]
    rows = thin(training.y, MAX_WINDOWS)
    columns = training.varying(rows, columns)
    if len(columns) == 0 and not training.written:
        return blank, [blank], [blank.training_score]
    problem = training.problem(rows, columns)
    method = learn_wang_mendel if training.as_in_paper else learn_in_stages
    with libraries().limit(limits=1):  # the optimiser's matrices are tiny; threads only spin
        learned = method(training, problem, rng)
    columns = problem.features
    data, filled = (
        pd.DataFrame(own[:, columns], columns=[names[c] for c in columns], dtype=float)
        for own in (X, training.X)
    )
    found = []
    for draft, factor in zip(learned.drafts, learned.factors, strict=True):
        whole = assemble(learned.problem, draft, data, blank, factor)
        kept = without_misleading(whole, filled, training.y, len(training.written_genes))
        found.append(scored(kept, data, training.y) if kept else blank)
    if not found:
        return blank, [blank], [blank.training_score]
    return found[learned.chosen], pareto_front(found), learned.curve


def _without_rules(training: TrainingSet) -> RuleBase:
    """Return the rule base for data that offer no rule: the commonest class, faintly."""
    options, classes = training.options, training.classes
    chance = 1 / len(classes)
    usual = usual_confidence(len(classes))
    return RuleBase(
        classes=classes,
        inputs=(),
        rules=(),
        default=Rule((), classes[np.bincount(training.y).argmax()], 1.0),
        sharpness=1e-6,
        min_confidence=usual if options.min_confidence is None else options.min_confidence,
        balance_classes=options.balance_classes,
        training_score=chance,
    )
