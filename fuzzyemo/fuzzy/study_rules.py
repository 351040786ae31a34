"""The rule learner of a report, which knows more of its features than their values."""

from collections.abc import Sequence

import numpy as np

from fuzzyemo.fuzzy.classifier import FuzzyRuleClassifier
from fuzzyemo.fuzzy.training import TrainingSet
from fuzzyemo.options.rules import RuleOptions


class StudyRules(FuzzyRuleClassifier):
    """`FuzzyRuleClassifier` with the further attributes of `TrainingSet` as parameters."""

    def __init__(
        self,
        options: RuleOptions,
        random_state: int,
        feature_priority: Sequence[int] | None = None,
        feature_block: Sequence[int] | None = None,
        n_blocks: int | None = None,
    ) -> None:
        self.options = options
        self.random_state = random_state
        self.feature_priority = feature_priority
        self.feature_block = feature_block
        self.n_blocks = n_blocks

    @property
    def balance_classes(self) -> bool:  # type: ignore[override]
        return self.options.balance_classes

    def _options(self) -> RuleOptions:
        return self.options

    def _training(
        self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None, options: RuleOptions
    ) -> TrainingSet:
        given = self.feature_priority, self.feature_block, self.n_blocks
        return TrainingSet(X, y, groups, options, *given)
