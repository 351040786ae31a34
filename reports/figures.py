"""The report's figures, for notebooks and papers.

Each function takes what `fuzzyemo.reports.load_results` returns, and gives a matplotlib Figure
that is not registered with pyplot. `timeline` draws the results of ``predict``; `memberships` and
`scalp_map` those of any run with rules; all others those of ``report``.
"""

from fuzzyemo.reports.rule_figures import memberships, risk_coverage, size_front
from fuzzyemo.reports.scalp import scalp_map
from fuzzyemo.reports.score_figures import (
    calibration,
    confusion_matrix,
    model_comparison,
    per_person,
    precision_recall_curves,
    roc_curves,
)
from fuzzyemo.reports.timelines import timeline

__all__ = [
    "calibration",
    "confusion_matrix",
    "memberships",
    "model_comparison",
    "per_person",
    "precision_recall_curves",
    "risk_coverage",
    "roc_curves",
    "scalp_map",
    "size_front",
    "timeline",
]
