"""The tests of what changes, against SciPy and MNE, and on noise."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from mne.stats import combine_adjacency, permutation_cluster_1samp_test
from scipy import sparse, stats

from fuzzyemo.core.montage import neighbours
from fuzzyemo.errors import InputError
from fuzzyemo.evaluation.effects import PLANNED, find_effects
from fuzzyemo.evaluation.nulls import flips
from fuzzyemo.evaluation.rule_tests import rule_test
from fuzzyemo.reports.findings import what_changes
from tests.support import feature_frame, report

CAP = ["F3", "Fz", "F4", "C3", "Cz", "C4", "O1", "other"]


def effects_of(differences, families=None, spreads=np.nan, spectra=None):
    n = differences.shape[2]
    null, cap = (
        (flips(differences, spectra[0]), spectra[1]) if spectra else (flips(differences), ())
    )
    return find_effects(differences, [null], np.full(n, spreads), families or [""] * n, cap)


def test_one_family_is_the_maximum_t_over_all_flips():
    differences = np.random.default_rng(0).normal(size=(8, 5)) + 1.5 * (np.arange(5) == 0)
    test = stats.ttest_1samp(differences, 0)
    flipped = [
        np.abs(stats.ttest_1samp(np.c_[list(signs)] * differences, 0).statistic).max()
        for signs in product([1, -1], repeat=8)
    ]
    expected = (np.c_[flipped] >= np.abs(test.statistic) - 1e-9).mean(axis=0)
    effects = effects_of(differences[None])
    assert effects.p_values[0] == pytest.approx(test.pvalue)
    assert effects.p_corrected[0] == pytest.approx(
        np.maximum(np.maximum(expected, test.pvalue), 1.25 * expected.min())
    )


def test_clusters_are_those_of_mnes_own_t_test():
    data = np.random.default_rng(0).normal(size=(9, len(CAP), 12))
    data[:, 3:5, 4:8] -= 1.5
    adjacency = combine_adjacency(sparse.coo_array(neighbours(CAP).astype(float)), 12)
    _, members, p_values, _ = permutation_cluster_1samp_test(
        data, stats.t.isf(0.025, 8), "all", adjacency=adjacency, out_type="mask", verbose="error"
    )
    clusters = effects_of(data[None, :, 0, :1], [PLANNED], spectra=(data[None], CAP)).clusters
    assert ((clusters[0][0].t != 0) == members[p_values.argmin()]).all()
    expected = np.maximum(sorted(p_values), 1.25 * p_values.min())
    assert [p for _, p in clusters] == pytest.approx(expected, abs=0.02)


def test_neighbours_lie_side_by_side():
    near = pd.DataFrame(neighbours(CAP), CAP, CAP)
    assert near.loc["C3", "Cz"] and near.loc["F3", "C3"] and not near.loc["C3", "C4"]
    assert near.equals(near.T) and not near[["O1", "other"]].any(axis=None)


@pytest.mark.parametrize("n_people", [6, 9])
def test_many_families_together_seldom_find_noise(n_people):
    rng, found = np.random.default_rng(n_people), []
    for _ in range(150):
        spectra = rng.normal(size=(2, n_people, 3, 4)), CAP[:3]
        differences = rng.normal(size=(2, n_people, 40))
        effects = effects_of(differences, [str(k % 5) for k in range(40)], 1.0, spectra)
        found.append(effects.survive.any() or any(p < 0.05 for _, p in effects.clusters))
    assert 0 < np.mean(found) < 0.08


def test_a_small_family_is_not_drowned_by_a_large_one():
    differences = np.random.default_rng(1).normal(size=(1, 14, 5000))
    differences[0, :, 0] = np.linspace(-0.4, 2.2, 14)
    assert not effects_of(differences).survive[0, 0]
    assert effects_of(differences, ["heart"] * 3 + ["eeg"] * 4997).survive[0, 0]


def test_a_large_effect_in_few_people_survives_among_many_features():
    differences = np.random.default_rng(0).normal(0, 1.4, (1, 6, 20_000))
    differences[0, :, 0] += np.linspace(8, 14, 6)
    effects = effects_of(differences, [str(k % 4) for k in range(20_000)], 1.0)
    assert effects.survive[0, 0] and effects.strength.argmax() == 0


def test_planned_features_are_corrected_only_among_themselves():
    differences = np.random.default_rng(0).normal(0, 1, (1, 12, 500))
    differences[0, :, 0] = np.linspace(-0.5, 2, 12)
    effects = effects_of(differences, [PLANNED] * 2 + [""] * 498)
    assert effects.p_corrected[0, 0] == pytest.approx(2 * effects.p_values[0, 0])
    assert np.flatnonzero(effects.survive).tolist() == [0]


def test_effects_csv_has_every_comparison_with_the_planned_first(tmp_path):
    frame = feature_frame(8, classes=("rest", "tense", "glad"))
    run = report(frame, tmp_path / "out", models="logistic", planned="B")
    table = pd.read_csv(tmp_path / "out" / "effects.csv")
    assert (
        ", ".join(table) == "feature, contrast, estimate, low, high, unit, p, p_corrected, planned"
    )
    assert len(table) == 4 * 2 and table["planned"].tolist() == [True] * 2 + [False] * 6
    means = frame.groupby(["label", "subject"]).mean(numeric_only=True)
    for row in table.itertuples():
        label, reference = row.contrast.split(" - ")
        test = stats.ttest_rel(means.loc[label, row.feature], means.loc[reference, row.feature])
        expected = (*test.confidence_interval(), test.pvalue)
        assert (row.low, row.high, row.p) == pytest.approx(expected, rel=1e-3, abs=1e-6)
    lines = what_changes(run.results)
    assert [line.startswith("Planned: in") for line in lines] == [True, True, False, False]
    assert "Chance could give" in lines[0] and "signal" in lines[2]


def test_a_sole_feature_gets_its_estimate_and_a_misspelt_plan_is_refused(tmp_path):
    frame = feature_frame(effect=0)
    run = report(frame.drop(columns=list("abc")), tmp_path / "a", models="logistic")
    (line,) = what_changes(run.results)
    assert "signal is" in line and "95% interval" in line
    with pytest.raises(
        InputError, match=r"planned: Unknown feature 'sigal'\. Did you mean 'signal'"
    ):
        report(frame, tmp_path / "b", models="logistic", planned="sigal")


def test_a_rules_test_is_the_paired_t_test():
    frame = feature_frame(9, effect=0.3)
    means = frame.groupby(["label", "subject"])["signal"].mean()
    expected = stats.ttest_rel(means["tense"], means["calm"]).pvalue
    assert rule_test(frame["signal"].to_numpy(), frame, "tense") == (1, pytest.approx(expected))
    assert rule_test(frame["signal"].to_numpy(), frame, "calm") == (-1, pytest.approx(expected))
