"""docs/api.md is the list of public names. Each has a docstring whose example runs."""

import doctest
import importlib
import inspect
import re
import shutil

import pytest

import fuzzyemo
from tests.conftest import ROOT
from tests.support import POWER_ONLY, feature_frame, no_drawing, report, small_simulation
from tests.test_docs import PAGES

PUBLIC = re.findall(r"(?m)^::: (\S+)$", (ROOT / "docs" / "api.md").read_text("utf-8"))
RELEASED = {
    "fuzzyemo": "FuzzyRuleClassifier MRMRSelector",
    "fuzzyemo.deep": "NetworkClassifier Signals load_network save_network",
    "fuzzyemo.features": "permutation_entropy phase_entropy sample_entropy symbolic_entropy",
    "fuzzyemo.fusion": "critic_weights",
    "fuzzyemo.fuzzy": "RuleBase changes rule_statistics to_fis to_fll tune",
    "fuzzyemo.options.reading": "ReadOptions",
    "fuzzyemo.readers": "describe read_study",
    "fuzzyemo.reports": "load_results",
    "fuzzyemo.reports.figures": "calibration confusion_matrix memberships model_comparison "
    "per_person precision_recall_curves risk_coverage roc_curves scalp_map size_front timeline",
}


def test_the_list_holds_all_that_was_released_or_that_the_manual_imports():
    released = {f"{home}.{name}" for home, names in RELEASED.items() for name in names.split()}
    manual = "\n".join(p.read_text("utf-8") for p in PAGES if p.name != "extending.md")
    shown = {
        f"{home}.{name}"
        for home, names in re.findall(r"(?m)^from (fuzzyemo\S*) import (.+)$", manual)
        for name in names.split(", ")
    }
    offered = {f"fuzzyemo.{name}" for name in fuzzyemo.__all__}
    assert (released | shown | offered) - set(PUBLIC) == {"fuzzyemo.reports.figures"}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    feature_frame().to_csv(folder / "table.csv", index=False)
    run = report(folder / "table.csv", folder / "report", models="rules")
    with no_drawing():
        fuzzyemo.load_model(run).report(folder / "table.csv", folder / "states", jobs=1)
    manifest = small_simulation(n_people=2).write(folder / "data")
    report(manifest, folder / "eeg-report", models="rules", **POWER_ONLY)
    return folder


@pytest.mark.usefixtures("no_audit")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, samples, tmp_path, monkeypatch):
    home, _, last = name.rpartition(".")
    if home == "fuzzyemo.deep":
        pytest.importorskip("torch")
    text = inspect.getdoc(getattr(importlib.import_module(home), last))
    assert "\nExamples\n--------\n" in text
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "work"))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
