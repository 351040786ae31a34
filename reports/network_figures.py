"""Figures of what networks and fusions report from their folds."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from fuzzyemo.reports import canvas
from fuzzyemo.reports.canvas import ACCENT, ALERT, INK, MUTED, Chart, label, styled
from fuzzyemo.reports.lookup import fold_facts
from fuzzyemo.reports.score_figures import SHADES

_MOST_NAMED = 24


@styled
def learning_curves(model: Mapping[str, Any]) -> Chart:
    """Draw every fold's training and validation loss, with a dot at the epoch that was kept."""
    chart, axes = canvas.new_chart(3.6, 2.0)
    lines = {}
    for curve in fold_facts(model, "learning_curve"):
        for key, colour, dashes in (("train", MUTED, (3, 1.5)), ("validation", ACCENT, ())):
            if losses := curve.get(key):
                epochs, y = np.arange(1, len(losses) + 1), np.array(losses, dtype=float)
                (lines[key],) = axes.plot(epochs, y, color=colour, dashes=dashes, lw=0.7, alpha=0.7)
        kept, best = curve.get("validation") or curve["train"], curve.get("best_epoch")
        if best and best <= len(kept):
            axes.plot(best, kept[best - 1], "o", color=ALERT, markersize=3, zorder=3)
    names = [key.replace("train", "training") for key in lines]
    axes.legend(lines.values(), names, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 0.97))
    axes.set(xlabel="Epoch", ylabel="Loss", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return chart


@styled
def attention(model: Mapping[str, Any]) -> Chart:
    """Draw the attention weights of each fold."""
    folds = fold_facts(model, "attention")
    return _weights((zip(f["labels"], f["weights"], strict=True) for f in folds), "Attention")


@styled
def fusion_weights(model: Mapping[str, Any]) -> Chart:
    """Draw each member's weight in the vote, in each fold."""
    return _weights((fold.items() for fold in fold_facts(model, "weights")), "Weight in the vote")


@styled
def example(item: Mapping[str, Any]) -> Chart:
    """Draw one window's spectrum, where there is one, above the hidden layer's response to it."""
    spectrum, hidden = item.get("spectrum"), np.array(item["hidden"], dtype=float, ndmin=2)
    chart = Chart((1.75, 2.0 if spectrum else 1.05), layout="constrained")
    *top, bottom = chart.subplots(1 + bool(spectrum), squeeze=False)[:, 0]
    if spectrum:
        power = np.nan_to_num(np.array(spectrum["power"], dtype=float))
        floor = (power.max() or 1) * 1e-5
        top[0].plot(spectrum["hz"], 10 * np.log10(np.maximum(power, floor)), color=INK, lw=0.8)
        top[0].set(xlabel="Hz", ylabel="Power (dB)")
        top[0].locator_params(nbins=3)
    # A path for each of a few shades keeps the picture a vector, and far smaller than one a cell.
    hidden = np.nan_to_num(hidden)
    levels = np.rint((hidden - hidden.min()) / (np.ptp(hidden) or 1) * 11)
    for level in np.unique(levels):
        rows, columns = np.nonzero(levels == level)
        squares = np.c_[columns, rows][:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        path = Path.make_compound_path_from_polys(squares)
        bottom.add_artist(PathPatch(path, color=SHADES(level / 11), linewidth=0.1))
    bottom.set(xlim=(0, hidden.shape[1]), ylim=(len(hidden), 0), xticks=[], yticks=[])
    bottom.set_xlabel("Hidden layer")
    bottom.spines[:].set_visible(False)
    return chart


def _weights(folds: Iterable[Iterable[tuple[str, float]]], title: str) -> Chart:
    """Draw a dot for each fold, on a bar as long as their mean."""
    weights: dict[str, list[float]] = {}
    for name, weight in (pair for fold in folds for pair in fold):
        weights.setdefault(name, []).append(weight)
    every = -(-len(weights) // _MOST_NAMED)
    chart, axes = canvas.new_chart(3.6, max(0.6 + 0.125 * len(weights) / every, 1.3))
    rows = range(len(weights))
    axes.barh(rows, [np.mean(own) for own in weights.values()], 0.7, color="#cfe3f3")
    dots = np.array([(weight, row) for row, own in enumerate(weights.values()) for weight in own])
    axes.plot(*dots.T, "o", color=ACCENT, markersize=2.4 if every == 1 else 1.2, markeredgewidth=0)
    axes.set_yticks(rows[::every], [label(name) for name in weights][::every])
    axes.set(ylim=(len(weights) - 0.4, -0.6), xlabel=title)
    axes.tick_params(axis="y", length=0)
    return chart
