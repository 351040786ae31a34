"""The tutorial and the example scripts, on the demo's data."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import edfio
import pandas as pd
import pytest

from fuzzyemo.reports import load_results
from fuzzyemo.simulation.study import Simulation
from tests.conftest import ROOT
from tests.support import call, no_drawing, read_csv
from tests.test_docs import blocks


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    Simulation(modalities=("eeg", "eye"), late_onset=True).write(folder / "fuzzyemo-demo" / "data")
    return folder


SCRIPTS = sorted(set((ROOT / "examples").glob("*.py")) - {ROOT / "examples/continuous_study.py"})


@pytest.mark.usefixtures("no_audit")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda p: p.name)
def test_every_model_of_an_example_finds_the_planted_effects(script, demo, monkeypatch):
    if "deep" in script.name:
        pytest.importorskip("torch")
    monkeypatch.chdir(demo)
    run = runpy.run_path(str(script))["run"]
    assert [model["name"] for model in run.results["models"]] == list(run.scores.index)
    assert (run.scores["balanced_accuracy"].drop("trivial") > 0.4).all()  # chance is 0.25
    assert script.name in (ROOT / "docs" / "python.md").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("bash"), reason="the tutorial's commands need bash")
def test_the_tutorial_runs_and_says_what_happens(demo):
    page, data = ROOT / "docs" / "tutorial.md", demo / "fuzzyemo-demo" / "data"
    assert (data / "manifest.csv").read_text().startswith(blocks(page, "text")[0])
    (data / "study.toml").write_text(blocks(page, "toml")[0])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    said = subprocess.run(
        ["bash", "-ec", "".join(blocks(page, "sh"))],
        cwd=demo,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert said.returncode == 0, said.stderr
    for words in ("Subjects: 5", "Trials: 60", "The rules did better than chance on new people"):
        assert words in said.stdout
    inputs = {item["name"] for item in load_results(data / "report")["rules"]["inputs"]}
    assert inputs > {"band_power.beta.T8", "band_power.gamma.T7", "band_power.theta.F3"}
    trials = read_csv(data / "states" / "trials.csv")
    assert (trials["predicted"] == trials["label"]).mean() > 0.5


@pytest.mark.usefixtures("no_audit")
def test_a_continuous_study_needs_no_edited_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["continuous_study.py"])
    runpy.run_path(str(ROOT / "examples" / "continuous_study.py"))
    assert "600 trials start at the markers" in call(capsys, "init", "clips").out
    quick = "--models logistic --set eeg.measures=band_power --set eeg.bands=alpha --jobs 1"
    with no_drawing():
        done = call(capsys, "report", "clips/manifest.csv", "--out", "out", *quick.split())
    assert "30 people, 600 trials, 1200 windows" in done.out
    assert load_results(tmp_path / "out")["models"][0]["score"]["value"] > 0.8
    found = read_csv(tmp_path / "out" / "predictions.csv").drop_duplicates(["subject", "trial"])
    valence = pd.read_excel("clips/ratings.xlsx", index_col=[0, 1]).iloc[:, 0]
    for subject, own in found.groupby("subject"):
        shown = [note.text for note in edfio.read_edf(f"clips/{subject}.edf").annotations[::2]]
        high = [valence[int(subject[1:]), f"{clip}.mp4"] > 5 for clip in shown]
        assert list(own["label"] == "high valence") == high
