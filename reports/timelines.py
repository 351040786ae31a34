"""A person's states over time."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from fuzzyemo.errors import InputError
from fuzzyemo.reports import canvas
from fuzzyemo.reports.canvas import MUTED, Chart, label, styled
from fuzzyemo.reports.lookup import find
from fuzzyemo.reports.person import answer, recording_name
from fuzzyemo.results.schema.documents import Results

_ROWS_A_COLUMN = 24
#: In inches: the figure, its upright title, and a letter.
_WIDTH, _TITLE, _LETTER = 7.2, 0.16, 0.06
_UNDETERMINED, _REJECTED = "#aab3bc", "#1b2733"


@styled
def timeline(results: Results, subject: str, *, legend: bool = True) -> Chart:
    """Draw a person's states in each trial, from the results of `predict`.

    Undetermined spans are thin and grey, and rejected ones a black underline.
    Each trial's overall state stands at its right.

    Parameters
    ----------
    results : dict
        What `load_results` returns.
    subject : str
        The person.
    legend : bool
        Whether to add the key to the classes.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from fuzzyemo.reports import figures, load_results
    >>> figures.timeline(load_results("states"), "s0").savefig("figure.png")
    """
    if results["kind"] != "predict":
        raise InputError(
            f"This needs the results of 'predict', found those of '{results['kind']}'."
        )
    person = find(results["people"], "subject", subject, "subject")
    trials = person["trials"]
    if not trials:
        raise InputError(f"'{subject}' has no usable window, so there is no timeline.")
    styles = canvas.class_styles(results)
    n_columns = min(ceil(len(trials) / _ROWS_A_COLUMN), 3)
    n_rows = ceil(len(trials) / n_columns)
    height, room = 0.5 + min(0.12 + 0.17 * n_rows, 4.5), 26 // n_columns + 2
    sessions = len({trial["session"] for trial in trials}) > 1
    names = [
        label(f"{t['session']} / {t['trial']}" if sessions else t["trial"], room) for t in trials
    ]
    if len(trials) <= _ROWS_A_COLUMN // 2:
        names = [label(recording_name(person, trial), room) for trial in trials]
    states = [label(answer(trial), max(room, 15)) for trial in trials]
    # Measuring the labels would take longer than all the drawing.
    left, right = (0.1 + _LETTER * max(map(canvas.text_width, own)) for own in (names, states))
    column, chart = (_WIDTH - _TITLE) / n_columns, Chart((_WIDTH, height))
    spans = [span for trial in trials for span in trial["spans"]]
    seconds = min(span["start"] for span in spans), max(span["end"] for span in spans)
    for index in range(n_columns):
        across = (
            np.array([_TITLE + index * column + left, max(column - left - right, 0.3)]) / _WIDTH
        )
        axes = chart.add_axes((across[0], 0.4 / height, across[1], 1 - 0.44 / height))
        own = slice(index * n_rows, (index + 1) * n_rows)
        _draw_spans(axes, trials[own], seconds, styles)
        beside: dict[str, Any] = {
            "va": "center",
            "size": 7,
            "transform": axes.get_yaxis_transform(),
        }
        for row in range(0, len(trials[own]), ceil(n_rows / 40)):
            axes.text(-0.01, row, names[own][row], ha="right", **beside)
            axes.text(1.01, row, states[own][row], **beside)
        axes.set(
            xlim=seconds, ylim=(n_rows - 0.4, -0.6), xlabel="Seconds from the start of the trial"
        )
        axes.xaxis.set_major_locator(MaxNLocator(9 // n_columns, steps=[1, 2, 3, 5, 6, 10]))
        axes.xaxis.set_label_coords(0.5, -0.22 / (height - 0.44))
        axes.set_title("", y=1)
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
    title = "Session / trial" if sessions and n_rows > 3 else "Trial"
    chart.text(0.003, 0.5 + 0.18 / height, title, color=MUTED, rotation=90, va="center")
    if legend:
        colours = [*(style["color"] for style in styles.values()), _UNDETERMINED, _REJECTED]
        canvas.add_legend(
            chart, [Patch(color=c) for c in colours], [*styles, "undetermined", "rejected"]
        )
    return chart


def _draw_spans(
    axes: Axes,
    trials: Sequence[Mapping[str, Any]],
    seconds: tuple[float, float],
    styles: Mapping[str, Mapping[str, Any]],
) -> None:
    """Each state also has its own height in the row, so that colour is not the only sign."""
    step = 0.4 / (len(styles) - 1)
    lanes = {name: (-0.42 + step * n, 0.44, styles[name]["color"]) for n, name in enumerate(styles)}
    bars = {(-0.42, 0.84, "#f2f5f8"): [(*seconds, row) for row in range(len(trials))]}
    for row, trial in enumerate(trials):
        for span in trial["spans"]:
            lane = (
                (-0.07, 0.14, _UNDETERMINED) if span["state"] is None else lanes[str(span["state"])]
            )
            lane = (0.34, 0.08, _REJECTED) if span.get("rejected") else lane
            bars.setdefault(lane, []).append((span["start"], span["end"], row))
    for (offset, height, colour), own in bars.items():
        start, end, top = np.add(own, [0, 0, offset]).T
        corners = [[start, top], [end, top], [end, top + height], [start, top + height]]
        outline = Path.make_compound_path_from_polys(np.transpose(corners, (2, 0, 1)))
        axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0))
