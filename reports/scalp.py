"""The head from above, and the map of the electrodes that the rules use."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Ellipse

from fuzzyemo.core.electrodes import regions
from fuzzyemo.core.montage import places_of
from fuzzyemo.errors import InputError
from fuzzyemo.reports import canvas
from fuzzyemo.reports.canvas import ACCENT, INK, MUTED, Chart, styled
from fuzzyemo.reports.lookup import rules_of
from fuzzyemo.results.schema.documents import Results

#: The head's outline, where the ring through Fpz, T7, Oz and T8 has a radius of 1.
HEAD = 1.2
#: That radius in points.
_POINTS = 53


def electrode_use(results: Results) -> dict[str, dict[str, list[int]]]:
    """Return the ranks of the rules that use each electrode, as ``placed`` and ``unplaced``."""
    rules = rules_of(results)
    channels = {i["name"]: i["channels"] for i in rules["inputs"] if i["modality"] == "eeg"}
    ranks: dict[str, list[int]] = {}
    for rule in rules["table"]:
        for name in dict.fromkeys(
            n for c in rule["conditions"] for n in channels.get(c["input"], ())
        ):
            ranks.setdefault(name, []).append(rule["rank"])
    known = _places(results, list(ranks)) if ranks else {}
    return {
        "placed": {name: own for name, own in ranks.items() if name in known},
        "unplaced": {name: own for name, own in ranks.items() if name not in known},
    }


@styled
def scalp_map(results: Results) -> Chart:
    """Draw the head from above, nose up, with the electrodes that the rules use.

    A dark electrode is used by several rules, a light one by one, and a dot by none.

    Parameters
    ----------
    results : dict
        What `load_results` returns.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from fuzzyemo.reports import figures, load_results
    >>> figures.scalp_map(load_results("eeg-report")).savefig("figure.png")
    """
    used = electrode_use(results)["placed"]
    if not used:
        raise InputError("The rules use no electrode with a 10-20, 10-10 or 10-05 name.")
    places = _places(results, list(used))
    chart, axes = canvas.new_chart(2.3, 2.05, (0.125, 0, 0.125, 0))
    draw_head(axes).set_facecolor("#f7f9fb")
    for side, word in ((-1, "L"), (1, "R")):
        axes.text(side * 1.15, 1.1, word, ha="center", color=MUTED)
    idle = np.array([xy for name, xy in places.items() if name not in used]).reshape(-1, 2)
    axes.plot(*idle.T, "o", color="#9aa6b2", markersize=2.4, markeredgewidth=0)
    size = 15 if len(places) <= 32 else 12
    centres = _apart(np.array([places[name] for name in used]), size / _POINTS)
    for (name, ranks), (x, y) in zip(used.items(), centres, strict=True):
        fill, ink = (ACCENT, "white") if len(ranks) > 1 else ("#cfe3f3", INK)
        axes.plot(x, y, "o", color=fill, markersize=size, mec=ACCENT, mew=0.5, clip_on=False)
        letters = size * min(0.42, 1.35 / len(name))
        axes.text(x, y, name, color=ink, size=letters, ha="center", va="center_baseline")
    return chart


def draw_head(axes: Axes) -> Circle:
    """Draw the head from above, nose up, and return its outline."""
    for side in (-1, 1):
        axes.add_patch(Ellipse((side * HEAD, 0), 0.22, 0.5, fc="white", ec=MUTED, linewidth=0.8))
    axes.plot([-0.16, 0, 0.16], np.add(HEAD, [-0.01, 0.15, -0.01]), color=MUTED, linewidth=0.8)
    axes.add_patch(head := Circle((0, 0), HEAD, facecolor="white", edgecolor=MUTED, linewidth=0.8))
    axes.set(xlim=(-1.38, 1.38), ylim=(-1.38, 1.38))
    axes.set_axis_off()
    return head


def _apart(centres: np.ndarray, diameter: float) -> np.ndarray:
    """Nudge discs that would cover one another, as neighbours on a dense cap do."""
    for _ in range(60):
        offsets = centres[:, None] - centres
        distances = np.linalg.norm(offsets, axis=2, keepdims=True)
        overlaps = np.maximum(diameter - distances, 0)
        centres = centres + 0.3 * (offsets / np.maximum(distances, 1e-9) * overlaps).sum(axis=1)
    return centres


def _places(results: Results, used: list[str]) -> dict[str, np.ndarray]:
    """Return the place of each recorded electrode whose name tells it."""
    signals = [] if results["kind"] == "predict" else results["study"]["signals"]
    names = [name for s in signals if s["modality"] == "eeg" for name in s["channels"]] or used
    return places_of(regions(names))
