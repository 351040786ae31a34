import numpy as np
from scipy.spatial.distance import pdist

from fuzzyemo.reports.score_figures import cost


def test_the_numbers_of_tied_models_do_not_cover_each_other():
    model = {"family": "shallow", "error": None, "size": 100}
    model["score"] = {"value": 0.7, "interval": [0.6, 0.8]}
    models = [model | {"name": f"model{n}"} for n in range(12)]
    chart = cost({"kind": "report", "models": models, "protocol": {"chance": 0.5}}, "size")
    (axes,) = chart.axes
    numbers = [text.get_position() for text in axes.texts if text.get_text().isdigit()]
    assert len(numbers) == 12
    assert pdist(axes.transData.transform(np.array(numbers)) * 72 / chart.dpi).min() > 10
