"""The ``physiology`` section: what changes between the states, within people."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.core.table import Feature
from fuzzyemo.evaluation.effects import (
    Effects,
    contrasts,
    find_effects,
    mean_with_interval,
    reference_class,
)
from fuzzyemo.evaluation.folds import people_of
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.features.priority import plainness, prone_to
from fuzzyemo.options.recipe import BROADBAND
from fuzzyemo.results.schema.physiology import (
    Finding,
    MeanCurve,
    PersonMeans,
    Physiology,
    ScalpMap,
    Spectrum,
)
from fuzzyemo.results.schema.rules import RulesSection
from fuzzyemo.results.traces import rule_traces

_MOST_FINDINGS, _MOST_INPUTS = 3, 10
#: Differences that correlate this closely over people tell the same story.
_ALIKE = 0.8
_MAP_MEASURES = ("band_power", "differential_entropy", "spectral_density")


def physiology_section(
    prepared: PreparedStudy,
    windows: pd.DataFrame,
    classes: Sequence[str],
    rules: RulesSection | None,
) -> Physiology:
    """Describe the study. `windows` are those of the folds, which say who is a copy of whom."""
    person_of = dict(zip(windows["subject"], people_of(windows), strict=True))
    trials, features = prepared.trial_means, prepared.trial_means.features
    means = _class_means(trials.values, trials.windows, person_of, classes)
    reference = reference_class({label: (windows["label"] == label).sum() for label in classes})
    effects = find_effects(means, classes, reference, prepared.spreads)
    chosen = _choose(effects, features)
    columns = _columns_to_show(features, effects, [column for _, column in chosen], rules)
    paired = (~np.isnan(means).all(axis=2)).sum(axis=1) > 1
    has_signals = bool(prepared.extraction.channels())
    show_traces = has_signals and not prepared.options.report.anonymize
    return {
        "reference": reference,
        "n_people": int(paired.sum()),
        "n_tested": effects.p_values.size,
        "n_survive": int(effects.survive.sum()),
        "findings": [_finding(effects, row, column, features[column]) for row, column in chosen],
        "maps": list(_maps(effects, features)) if paired.any() else [],
        "spectra": list(_spectra(prepared, person_of, classes, reference)),
        "people": [
            _person_means(features[c], means[paired, :, c]) for c in columns if paired.any()
        ],
        "traces": rule_traces(prepared, rules) if rules and show_traces else [],
    }


def _class_means(
    values: np.ndarray, trials: pd.DataFrame, person_of: dict[str, str], classes: Sequence[str]
) -> np.ndarray:
    """Average rows of trials, which count equally, to shape (people, classes, columns)."""
    people = list(dict.fromkeys(person_of.values()))
    keys = [trials["subject"].map(person_of).to_numpy(), trials["label"].to_numpy()]
    means = pd.DataFrame(values, dtype=float).groupby(keys).mean()
    whole = means.reindex(pd.MultiIndex.from_product([people, classes]))
    return whole.to_numpy().reshape(len(people), len(classes), -1)


def _choose(effects: Effects, features: Sequence[Feature]) -> list[tuple[int, int]]:
    """Return a few surviving (contrast, feature): of each band the plainest, where it is largest.

    Each class gets a turn before any gets a second, and so does each kind of signal.
    """
    size = np.abs(mean_defined(effects.differences, axis=1))
    best: dict[tuple, tuple[float, float, int, int]] = {}
    for row, column in np.argwhere(effects.survive).tolist():
        feature = features[column]
        # Other signals list their plainest measure first. A table's columns stand each for itself.
        topic = feature.band if feature.modality else feature.name
        own = plainness(feature)[1], -size[row, column] * (feature.modality == "eeg"), row, column
        key = row, feature.modality, topic
        best[key] = min(best.get(key, own), own)
    left = [
        own[2:] for own in sorted(best.values(), key=lambda o: (o[0], -effects.strength[o[2:]]))
    ]
    chosen: list[tuple[int, int]] = []
    while left and len(chosen) < _MOST_FINDINGS:
        rows, kinds = [r for r, _ in chosen], [features[c].modality for _, c in chosen]
        row, column = min(left, key=lambda o: (rows.count(o[0]), features[o[1]].modality in kinds))
        chosen.append((row, column))
        known = np.nan_to_num(effects.differences[row])
        left = [o for o in left if o[0] != row or not _alike(known[:, o[1]], known[:, column])]
    return chosen


def _alike(one: np.ndarray, other: np.ndarray) -> bool:
    one, other = one - one.mean(), other - other.mean()
    return bool(abs(one @ other) >= _ALIKE * np.linalg.norm(one) * np.linalg.norm(other))


def _finding(effects: Effects, row: int, column: int, feature: Feature) -> Finding:
    own = effects.differences[row, :, column]
    mean, reach = map(float, mean_with_interval(own))
    return {
        "name": feature.name,
        "words": feature.words,
        "unit": feature.unit,
        "label": effects.labels[row],
        "value": mean,
        "interval": [mean - reach, mean + reach],
        "n_people": int((~np.isnan(own)).sum()),
        "n_agree": int((own * mean > 0).sum()),
        "p_value": float(effects.p_values[row, column]),
        "prone_to": prone_to(feature),
    }


def _columns_to_show(
    features: Sequence[Feature], effects: Effects, found: list[int], rules: RulesSection | None
) -> list[int]:
    place = {feature.name: column for column, feature in enumerate(features)}
    used = [place[c["input"]] for r in (rules["table"] if rules else []) for c in r["conditions"]]
    columns = [*dict.fromkeys(used)][:_MOST_INPUTS] + found
    for column in np.argsort(-effects.strength.max(axis=0), kind="stable").tolist():
        if features[column].modality not in {features[shown].modality for shown in columns}:
            columns.append(column)
    return list(dict.fromkeys(columns))


def _person_means(feature: Feature, means: np.ndarray) -> PersonMeans:
    return {
        "name": feature.name,
        "words": feature.words,
        "unit": feature.unit,
        "means": means.tolist(),
    }


def _maps(effects: Effects, features: Sequence[Feature]) -> Iterator[ScalpMap]:
    """Map band power or, where it was not measured, the first measure at single electrodes."""
    single = {
        column: f
        for column, f in enumerate(features)
        if f.modality == "eeg" and f.name == f"{f.measure}.{f.band}.{'+'.join(f.channels)}"
    }
    offered = [f.measure for f in single.values() if f.band != BROADBAND]
    measure = next((name for name in (*_MAP_MEASURES, *offered) if name in offered), None)
    means = mean_defined(effects.differences, axis=1)
    for row, label in enumerate(effects.labels):
        for band in dict.fromkeys(f.band for f in single.values() if f.measure == measure):
            columns = [c for c, f in single.items() if (f.measure, f.band) == (measure, band)]
            first = features[columns[0]]
            yield {
                "label": label,
                "measure": first.measure,
                "unit": first.unit,
                "band": band,
                "band_hz": list(first.band_hz) if first.band_hz else None,
                "electrodes": [features[column].channels[0] for column in columns],
                "values": means[row, columns].round(4).tolist(),
                "survive": effects.survive[row, columns].tolist(),
            }


def _spectra(
    prepared: PreparedStudy,
    person_of: dict[str, str],
    classes: Sequence[str],
    reference: str | None,
) -> Iterator[Spectrum]:
    by_site: dict[str, list] = {}
    for own in prepared.extraction.accounts:
        for site, (hz, power) in own.spectra.items():
            by_site.setdefault(site, []).append((own.trial.subject, own.trial.label, hz, power))
    for site, rows in by_site.items():
        trials = pd.DataFrame([row[:2] for row in rows], columns=["subject", "label"])
        means = _class_means(np.array([row[3] for row in rows]), trials, person_of, classes)
        labels, differences = contrasts(means, classes, reference)
        yield {
            "site": site,
            "hz": rows[0][2].tolist(),
            "classes": {label: _curve(means[:, k]) for k, label in enumerate(classes)},
            "differences": dict(zip(labels, map(_curve, differences), strict=True)),
        }


def _curve(by_person: np.ndarray) -> MeanCurve:
    mean, reach = mean_with_interval(by_person)
    return {"mean": mean.round(2).tolist(), "reach": reach.round(2).tolist()}
