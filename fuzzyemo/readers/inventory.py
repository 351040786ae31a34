"""Trials as a source lists them, before labels are chosen; and the study that they make."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from fuzzyemo.core.study import Exclusion, Recording, Study, Trial, TrialData
from fuzzyemo.errors import InputError
from fuzzyemo.options.reading import ReadOptions, TrialOptions
from fuzzyemo.readers.cropping import cropped, why_unused
from fuzzyemo.readers.labels import Rating, assign_labels


@dataclass(frozen=True)
class ListedTrial:
    """A trial without its class.

    Attributes
    ----------
    key : JSON data
        Tells its bundle's `load` which data is meant. It holds no label and no absolute path.
    """

    trial: Trial
    key: Any
    rating: Rating = field(default_factory=Rating)


def with_baseline(trial: Trial, key: Any, rating: Rating) -> list[ListedTrial]:
    """Return the entries of a trial and of its own baseline. Their keys are (`key`, role)."""
    baseline = replace(trial, role="baseline", origin=f"{trial.origin} (baseline)")
    return [ListedTrial(baseline, (key, "baseline")), ListedTrial(trial, (key, "trial"), rating)]


@dataclass(frozen=True)
class Bundle:
    """Entries that are loaded together: a recording to be.

    Attributes
    ----------
    load : callable
        Takes the keys of the entries that are kept, and yields their data. It must pickle.
    how : JSON data
        All that decides what `load` yields, other than the files and the keys.
    """

    name: str
    files: Sequence[Path]
    entries: Sequence[ListedTrial]
    load: Callable[[list[Any]], Iterable[TrialData]]
    how: Any = None


@dataclass(frozen=True)
class Inventory:
    """What a manifest or a dataset's folder lists.

    Attributes
    ----------
    scale : tuple of float, optional
        The lowest and highest possible rating.
    scheme : str
        The label scheme that stands in for ``auto``.
    advice : sequence of str
        What to tell the user if fewer than two classes come of it.
    """

    bundles: Sequence[Bundle]
    files: Sequence[Path] = ()
    notices: Sequence[str] = ()
    exclusions: Sequence[Exclusion] = ()
    scale: tuple[float, float] | None = None
    scheme: str = "auto"
    advice: Sequence[str] = ()
    window_seconds: float | None = None


def make_study(
    name: str, kind: str, inventory: Inventory, reading: ReadOptions, *, labelled: bool
) -> Study:
    """Give the trials their classes, and leave out those that get none, with their baselines."""
    entries = [e for bundle in inventory.bundles for e in bundle.entries if e.trial.role == "trial"]
    unused = why_unused([entry.trial for entry in entries], reading.trials, name)
    dropped = {
        _identity(entry.trial): Exclusion(entry.trial.origin, reason, entry.trial.subject)
        for entry, reason in zip(entries, unused, strict=True)
        if reason
    }
    entries, options = [e for e in entries if _identity(e.trial) not in dropped], reading.labels
    only_baselines = not labelled and not dropped and any(own.entries for own in inventory.bundles)
    if not entries and not only_baselines:
        left_out = [*inventory.exclusions, *dropped.values()]
        reason = f" {left_out[0].origin}: {left_out[0].reason}." if left_out else ""
        raise InputError(f"{name} lists no trial that can be used.{reason}")
    if options.scheme == "auto":
        options = options.model_copy(update={"scheme": inventory.scheme})
    ratings = [entry.rating for entry in entries]
    labelling = assign_labels(ratings, options, name, inventory.scale, labelled=labelled)
    labels = {}
    for entry, label, reason in zip(entries, labelling.labels, labelling.reasons, strict=True):
        labels[_identity(entry.trial)] = label
        if reason:
            dropped[_identity(entry.trial)] = Exclusion(
                entry.trial.origin, reason, entry.trial.subject
            )
    recordings = []
    for bundle in inventory.bundles:
        if kept := [entry for entry in bundle.entries if _identity(entry.trial) not in dropped]:
            recordings.append(_recording(bundle, kept, labels, reading.trials))
    if labelled:
        check_classes(name, labelling.labels, " ".join([labelling.scheme, *inventory.advice]))
    return Study(
        name=name,
        kind=kind,
        recordings=tuple(recordings),
        files=tuple(path.absolute() for path in inventory.files),
        notices=tuple(dict.fromkeys([*inventory.notices, *labelling.notices])),
        exclusions=(*inventory.exclusions, *dropped.values()),
        label_scheme=labelling.scheme,
        window_seconds=inventory.window_seconds,
    )


def check_classes(name: str, labels: Iterable[str | None], advice: str) -> None:
    """Refuse a study with fewer than two classes."""
    classes = {label for label in labels if label}
    if len(classes) < 2:
        found = f"only one class, '{classes.pop()}'" if classes else "no trial with a class"
        raise InputError(
            f"{name} has {found}; at least two classes are needed. {advice.strip()}".strip()
        )


def _identity(trial: Trial) -> tuple[str, str, str]:
    return trial.subject, trial.session, trial.trial


def _recording(
    bundle: Bundle,
    entries: list[ListedTrial],
    labels: dict[tuple[str, str, str], str | None],
    part: TrialOptions,
) -> Recording:
    keys = [entry.key for entry in entries]
    trials = tuple(
        replace(e.trial, label=labels[_identity(e.trial)]) if e.trial.role == "trial" else e.trial
        for e in entries
    )
    files = tuple(dict.fromkeys(path.absolute() for path in bundle.files))
    how = {"settings": bundle.how, "trials": keys, "part": [part.start, part.end]}
    return Recording(
        bundle.name, files, trials, cropped(partial(bundle.load, keys), trials, part), how
    )
