"""The ``expert`` section: does each written rule hold in people who had no part in fitting it?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyemo.core.table import FeatureTable
from fuzzyemo.evaluation.crossval import Outcome
from fuzzyemo.evaluation.folds import person_numbers
from fuzzyemo.evaluation.rule_tests import rule_test
from fuzzyemo.evaluation.statistics import ALPHA, holm
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.fuzzy.statistics import firing_statistics
from fuzzyemo.results.rules import describe_inputs, describe_rule_base, over_people, used_columns
from fuzzyemo.results.schema.rules import Belief, ExpertSection
from fuzzyemo.storage.keys import content_digest


def expert_section(
    prepared: PreparedStudy, outcome: Outcome, base: RuleBase, rows: np.ndarray
) -> ExpertSection:
    """Describe `base`, which was fitted on the windows under the mask `rows`.

    A rule's held-out firing comes from the folds, each with the limits that it fitted itself.
    """
    written, file = outcome.experiment.model.written, prepared.options.rules.file
    assert file is not None
    table = used_columns(base, replace(prepared.table, windows=outcome.experiment.folds.windows))
    section = describe_rule_base(base, table.take(rows))
    seen = outcome.experiment.spec.has_seen(prepared)
    windows, firing = _held_out_firing(outcome, table)
    labels = pd.Index(base.classes).get_indexer(windows["label"])
    people = person_numbers(windows)
    tests = [rule_test(f, windows, r.label) for r, f in zip(base.rules, firing.T, strict=True)]
    corrected = holm([p_value for _, p_value in tests])
    for place, rule in enumerate(section["table"]):
        rule["line"], rule["block"] = written.rules[place].line, "written"
        if seen:
            rule["held_out"], rule["belief"] = None, "same_people"
            continue
        label, p_value = base.classes.index(rule["label"]), corrected[place]
        assert p_value is not None
        rule["held_out"] = over_people(firing_statistics(firing[:, place], labels, label, people))
        rule["p_corrected"], rule["belief"] = p_value, _belief(tests[place][0], p_value)
    return {
        **section,
        "inputs": describe_inputs(base, table.take(rows)),
        "file": file.name,
        "sha256": content_digest(file),
        "learned": bool(written.fingerprints),
        "n_same_people": len(seen),
    }


def _held_out_firing(outcome: Outcome, table: FeatureTable) -> tuple[pd.DataFrame, np.ndarray]:
    predictions, tests, fired = outcome.predictions, [], []
    for fold in outcome.facts:
        tests.append(table.take(predictions.index[predictions["fold"] == fold["fold"]].to_numpy()))
        fired.append(RuleBase.from_dict(fold["rule_base"]).firing(tests[-1].frame()))
    return pd.concat([test.windows for test in tests]), np.vstack(fired)


def _belief(direction: int, p_value: float) -> Belief:
    if p_value >= ALPHA:
        return "not_shown"
    return "holds" if direction > 0 else "contradicted"
