import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.svm import LinearSVC

import fuzzyemo
from tests.support import POWER_ONLY, QUICK, feature_frame, no_drawing, read_csv

EEG = {"models": ["rules", "logistic"], **QUICK, **POWER_ONLY}


@pytest.fixture(scope="module")
def run(raws):
    return fuzzyemo.report(raws, **EEG)


def test_a_run_holds_what_its_files_would(run, tmp_path):
    assert run.paths == [] and run.verdict == "The rules did better than chance on new people"
    with no_drawing():
        run.save(str(tmp_path))
    assert fuzzyemo.reports.load_results(tmp_path) == run.results
    assert read_csv(tmp_path / "predictions.csv").equals(
        run.predictions.astype(read_csv(tmp_path / "predictions.csv").dtypes)
    )
    assert list(read_csv(tmp_path / "rules.csv")["rule"]) == list(run.rules["rule"])
    right = run.predictions.query("model == 'rules'").eval("label == predicted").mean()
    assert run.scores.loc["rules", "balanced_accuracy"] == pytest.approx(right)


def test_a_run_shows_itself_in_a_notebook(run):
    html = run._repr_html_()
    assert run.verdict in html and run.rules["rule"][0] in html and "Copies" in html
    assert "scalp_map" in run.figures
    assert all(figure.axes for figure in run.figures.values())


@pytest.mark.usefixtures("no_audit")
def test_people_may_bring_epochs_or_recordings_by_label(raws, epochs):
    def by_label(raw):
        spans = {}
        for note in raw.annotations:
            part = raw.copy().crop(note["onset"], note["onset"] + 11.9)
            spans.setdefault(note["description"], []).append(part)
        return spans

    for source, n_windows in ((epochs, 60), ({p: by_label(r) for p, r in raws.items()}, 40)):
        done = fuzzyemo.report(source, **EEG)
        assert done.results["study"]["flow"]["windows"]["used"] == n_windows
        assert done.scores.loc["rules", "verdict"] == "above_chance"
    with pytest.raises(fuzzyemo.InputError, match="have no labels"):
        fuzzyemo.report({p: raw.copy().set_annotations(None) for p, raw in raws.items()})


@pytest.mark.usefixtures("no_audit")
def test_own_estimators_get_the_folds_and_the_controls():
    frame = feature_frame().astype({"label": "category"})
    models = [LinearDiscriminantAnalysis(), ("margins", LinearSVC())]
    run = fuzzyemo.report(frame.set_index("subject"), models=models, **QUICK)
    X = frame[["signal", "a", "b", "c"]]
    peer = cross_val_predict(
        models[0], X, frame["label"], groups=frame["subject"], cv=LeaveOneGroupOut()
    )
    own = run.predictions.query("model == 'LinearDiscriminantAnalysis'")
    assert list(own["predicted"]) == list(peer)
    assert list(run.scores["verdict"]) == ["above_chance", "above_chance", "chance"]
    assert run.rules.empty and not hasattr(models[0], "coef_")
    with pytest.raises(fuzzyemo.InputError, match="learned no rules"):
        fuzzyemo.load_model(run)


@pytest.mark.parametrize(
    ("model", "message"), [(LinearSVC, "found <class"), (("svm", LinearSVC()), "taken")]
)
def test_a_bad_model_is_named(model, message):
    with pytest.raises(fuzzyemo.InputError, match=message):
        fuzzyemo.report(feature_frame(), models=[model])


def test_a_model_predicts_from_a_raw_as_from_its_file_and_explains(run, manifest, raws, epochs):
    model = fuzzyemo.load_model(run)
    answers = model.predict(raws["sim01"], jobs=1)
    from_file = model.predict(manifest.parent / "sim01_eeg.edf", jobs=1)
    pd.testing.assert_frame_equal(answers.iloc[:, 3:], from_file.iloc[:, 3:], atol=1e-4)
    labelled = model.predict(epochs["sim02"], jobs=1)
    assert (labelled["most_likely"] == labelled["label"]).mean() > 0.9
    fired = model.explain(raws["sim01"], jobs=1)
    shares = fired.pivot_table("share", "window", "label", "sum")
    assert list(shares.idxmax(axis=1)) == list(answers["most_likely"])
    assert np.array_equal(fired["start"], answers["start"][fired["window"]])
