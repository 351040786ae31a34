"""One person's spectrum, and the course of their leading input, recording by recording."""

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from fuzzyemo.reports import canvas
from fuzzyemo.reports.canvas import MUTED, Chart, label, styled
from fuzzyemo.reports.person import recording_name
from fuzzyemo.results.schema.documents import PersonStates, PredictResults

_MOST_SPECTRA, _WIDTH = 6, 7.2


@styled
def own_spectra(person: PersonStates) -> Chart:
    """Draw the spectrum of each of the first recordings, over each broad region."""
    trials = [own for own in person["trials"] if "spectrum" in own.get("details", {})]
    regions = list(trials[0]["details"]["spectrum"]["regions"])
    chart = Chart((_WIDTH, 1.45))
    box = {"left": 0.07, "right": 0.78, "bottom": 0.24, "top": 0.88, "wspace": 0.08}
    row = chart.subplots(1, len(regions), sharey=True, squeeze=False, gridspec_kw=box)[0]
    for axes, region in zip(row, regions, strict=True):
        for place, trial in enumerate(trials[:_MOST_SPECTRA]):
            spectrum, name = trial["details"]["spectrum"], recording_name(person, trial)
            look = {
                "color": colormaps["Dark2"](place + 2),
                "linestyle": ["-", "--", ":"][place % 3],
            }
            power = np.array(spectrum["regions"][region], dtype=float)
            axes.plot(spectrum["hz"], power, linewidth=1, label=label(name, 26), **look)
        axes.margins(x=0)
        axes.set(title=region.replace("_", " "), xlabel="Hz")
    row[0].set_ylabel("Power, dB")
    row[0].yaxis.set_major_locator(MaxNLocator(4))
    row[-1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    return chart


@styled
def own_course(results: PredictResults, person: PersonStates) -> Chart:
    """Draw the first leading input through the recordings, beside the study's medians."""
    model, styles = results["model"], canvas.class_styles(results)
    trials = [own for own in person["trials"] if "course" in own.get("details", {})]
    chart = Chart((_WIDTH, 1.35))
    box = {"left": 0.09, "right": 0.99, "bottom": 0.26, "top": 0.86, "wspace": 0.1}
    row = chart.subplots(1, len(trials), sharey=True, squeeze=False, gridspec_kw=box)[0]
    usual = (
        model["evidence"].get("usual", {}).get(model["leading"][0], {}) if model["evidence"] else {}
    )
    for axes, trial in zip(row, trials, strict=True):
        course = trial["details"]["course"]
        for name, (_, median, _) in usual.get("classes", {}).items():
            axes.axhline(median, linewidth=0.9, **styles.get(name, {}))
        axes.plot(
            course["x"], np.array(course["y"], dtype=float), ".-", color=canvas.INK, lw=0.7, ms=2
        )
        axes.set_title(label(recording_name(person, trial), 100 // len(trials)), size=7, pad=2)
        axes.xaxis.set_major_locator(MaxNLocator(max(12 // len(trials), 1)))
    row[0].set_ylabel(label(usual.get("unit", ""), 18))
    row[0].yaxis.set_major_locator(MaxNLocator(4))
    chart.text(0.54, 0.02, "Seconds from the start of each recording", ha="center", color=MUTED)
    return chart
