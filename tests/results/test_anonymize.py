import re

from fuzzyemo.options import load_options
from fuzzyemo.pipeline.predict import run_predict
from fuzzyemo.pipeline.report import run_report
from tests.support import POWER_ONLY, QUICK, feature_frame, read_csv, report, small_simulation


def test_no_output_names_a_person_a_file_or_a_folder(tmp_path):
    manifest = small_simulation(n_people=3).write(tmp_path / "ward-seven")
    rows = read_csv(manifest)
    rows.loc[1, "end"] -= 10
    rows.assign(session="visit_" + rows["subject"]).to_csv(manifest, index=False)
    settings = {"models": "rules,tree", "report.anonymize": True, "cache_dir": tmp_path / "ward"}
    options = load_options(None, QUICK | POWER_ONLY | settings)
    done = run_report(manifest, tmp_path / "out", options, f"fuzzyemo report {manifest}")
    applied = run_predict(tmp_path / "out", manifest, tmp_path / "new", options, str(manifest))
    assert len(done.paths) == 6 and len(applied.paths) == 4
    for path in (*done.paths, *applied.paths):
        text = path.read_text(encoding="utf-8")
        assert not re.findall(r"sim0\d|ward-seven|\.edf|manifest\.csv|visit_", text), path.name
        assert tmp_path.name not in text
    assert set(read_csv(tmp_path / "out" / "predictions.csv")["subject"]) == {"P01", "P02", "P03"}
    assert done.results["study"]["exclusions"][0]["origin"] == "F01, row 3 (F02)"


def test_coding_changes_no_prediction_and_no_other_number(tmp_path):
    frame = feature_frame(3)
    frame["subject"] = frame["subject"].map({"s0": "3", "s1": "1", "s2": "2"})
    report(frame, tmp_path / "open", models="logistic")
    report(frame, tmp_path / "coded", models="logistic", report__anonymize=True)
    plain, coded = (read_csv(tmp_path / name / "predictions.csv") for name in ("open", "coded"))
    assert plain.drop(columns="subject").equals(coded.drop(columns="subject"))
    assert coded["subject"].equals(plain["subject"].map({"3": "P01", "1": "P02", "2": "P03"}))
