"""The figures of a rating's report."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from fuzzyemo.reports import canvas
from fuzzyemo.reports.canvas import ACCENT, ALERT, FAINT, INK, MUTED, Chart, label, styled
from fuzzyemo.reports.ratings import rated_lead
from fuzzyemo.results.schema.documents import RatingResults

_MOST_NAMED_PEOPLE = 40


@styled
def predicted_against_rated(results: RatingResults) -> Chart:
    """Draw the held-out predictions against the ratings, on one scale."""
    points, name = results["points"], label(results["target"]["name"], 20)
    values = [*points["rated"], *points["predicted"]]
    ends = np.array([min(values), max(values)]) + np.ptp(values) * np.array([-0.04, 0.04])
    chart, axes = canvas.new_chart(2.4, 2.3, (0.5, 0.42, 0.1, 0.08))
    axes.plot(ends, ends, color=MUTED, linewidth=0.7, dashes=(3, 2))
    alpha = min(0.8, 9 / len(points["rated"]) ** 0.5)
    axes.scatter(points["rated"], points["predicted"], 9, ACCENT, alpha=alpha, linewidths=0)
    axes.set(xlim=ends, ylim=ends, xlabel=f"Rated {name}", ylabel="Predicted")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return chart


@styled
def person_correlations(results: RatingResults) -> Chart:
    """Draw each person's correlation, lowest first."""
    people = [(own["r"], own["subject"]) for own in rated_lead(results)["people"]]
    ranked = sorted((r, name) for r, name in people if r is not None)
    values, places = np.array([r for r, _ in ranked]), np.arange(len(ranked))
    chart, axes = canvas.new_chart(4.5, 2.3, (0.55, 0.55, 0.45, 0.08))
    colours = [ACCENT if r > 0 else ALERT for r in values]
    axes.vlines(places, 0, values, colors=colours, linewidth=0.9)
    axes.scatter(places, values, 14, colours, zorder=3)
    if len(ranked) <= _MOST_NAMED_PEOPLE:
        axes.set_xticks(places, [label(name, 9) for _, name in ranked], rotation=90, size=6)
    else:
        axes.set(xticks=[], xlabel=f"{len(ranked)} people, lowest first")
    axes.set(xlim=(-0.7, len(ranked) - 0.3), ylim=(-1.05, 1.05), ylabel="Correlation (r)")
    axes.set_yticks([-1, -0.5, 0, 0.5, 1])
    axes.grid(axis="y")
    canvas.chance_line(axes, 0)
    return chart


@styled
def rating_trace(results: RatingResults, place: int) -> Chart:
    """Draw one trial's rating and its held-out prediction over time."""
    own = results["points"]["traces"][place]
    chart, axes = canvas.new_chart(2.3, 1.5, (0.4, 0.38, 0.1, 0.08))
    axes.plot(own["start"], own["rated"], color=INK, linewidth=1.2)
    axes.plot(own["start"], own["predicted"], color=ACCENT, linewidth=0.8)
    axes.set_xlabel("Seconds")
    axes.grid(axis="y", color=FAINT)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return chart
