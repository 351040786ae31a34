import io

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from fuzzyemo.core.montage import _montage
from fuzzyemo.errors import InputError
from fuzzyemo.reports import figures
from fuzzyemo.reports.canvas import label
from fuzzyemo.reports.scalp import _apart


@pytest.mark.parametrize("name", figures.__all__)
def test_every_public_figure_can_be_saved(name, results, predicted):
    arguments = {
        "memberships": (results, results["rules"]["inputs"][0]["name"]),
        "timeline": (predicted, "sim01"),
    }.get(name, (results,))
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        figure = getattr(figures, name)(*arguments)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=40)
    assert isinstance(figure, Figure)
    assert stream.getvalue().startswith(b"\x89PNG")
    assert figure.axes[0].get_facecolor() == (1, 1, 1, 1)


def test_the_confusion_matrix_has_true_classes_down(results):
    matrix = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    rules = results["models"][0]
    changed = results | {"models": [rules | {"windows": rules["windows"] | {"confusion": matrix}}]}
    (axes,) = figures.confusion_matrix(changed).axes
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert (cells[2.5, 0.5], cells[0.5, 2.5]) == ("3", "7")
    assert axes.yaxis_inverted()
    assert [t.get_text() for t in axes.get_yticklabels()] == ["fear", "happy", "sad"]


def test_electrodes_lie_where_their_names_say():
    places = _montage()
    for name, expected in {"CZ": (0, 0), "FPZ": (0, 1), "T7": (-1, 0), "C4": (0.5, 0)}.items():
        np.testing.assert_allclose(places[name], expected, atol=0.12)


def test_neighbours_on_a_dense_cap_do_not_cover_one_another():
    places = np.array([_montage()[name] for name in ("PO7", "PO5", "PO3", "O1", "P5")])
    moved = _apart(places, 0.22)
    assert pdist(places).min() < 0.15 < 0.21 < pdist(moved).min()
    assert np.abs(moved - places).max() < 0.15


def test_a_legend_keeps_every_name(awkward):
    legend = figures.roc_curves(awkward).legends[0]
    assert len(legend.get_texts()) == 6
    assert "_private" in [text.get_text() for text in legend.get_texts()]
    assert "<svg" in legend.figure._repr_svg_()


def test_labels_are_cut_in_the_middle_and_never_mathematics():
    assert label("participant_000000000017", 12) == "particip…017"
    assert label("$x$\n") == r"\$x\$ "


def test_a_figure_that_cannot_be_drawn_says_why(results, predicted, awkward):
    for draw, message in [
        (lambda: figures.roc_curves(results, "logistc"), "Did you mean 'logistic'"),
        (lambda: figures.roc_curves(results, band="thta"), "Did you mean 'theta'"),
        (lambda: figures.size_front(results | {"rules": None}), "hold no rules"),
        (lambda: figures.size_front(predicted), "results of 'report'"),
        (lambda: figures.model_comparison(predicted), "results of 'report'"),
        (lambda: figures.timeline(results, "sim01"), "results of 'predict'"),
        (lambda: figures.scalp_map(awkward), "no electrode"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()
