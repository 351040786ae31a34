"""Learn rules on one dataset, then test and tune them on another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyemo.cleaning.eeg import among
from fuzzyemo.errors import InputError, listing
from fuzzyemo.extraction.presets import eeg_of
from fuzzyemo.options import Options
from fuzzyemo.options.load import with_settings
from fuzzyemo.pipeline.adapt import run_adapt
from fuzzyemo.pipeline.report import run_report
from fuzzyemo.results import model_file
from fuzzyemo.runner import Progress
from fuzzyemo.runs.job import Job
from fuzzyemo.runs.outputs import TRANSFER, check_destination
from fuzzyemo.runs.result import RunResult

#: The options of the first run that the second shares.
_SHARED = {"preset", "seed", "jobs", "no_pdf", "cache_dir", "scheduler", "evaluation", "report"}


def run_transfer(
    source: Path,
    target: Path,
    out: Path,
    options: Options,
    target_settings: Mapping[str, Any],
    command: str = "",
    progress: Progress | None = None,
) -> tuple[RunResult, RunResult]:
    """Report on `source` with the electrodes that both have, and adapt its rules to `target`.

    Parameters
    ----------
    target_settings : mapping
        Options for `target` alone, such as those that give it the classes of `source`.
    """
    if options.target:
        raise InputError("--transfer is for classes. For a rating, run 'report' and then 'adapt'.")
    if "rules" not in options.models:
        raise InputError("It is the rules that are transferred, so --models must name them.")
    check_destination(out / TRANSFER, "adapt", options.report)
    shared = options.model_dump(include=_SHARED, exclude_unset=True)
    theirs = with_settings(Options(), {**shared, **target_settings})
    theirs._given = frozenset(target_settings)
    (ours, our_classes), (other, classes) = _outline(source, options), _outline(target, theirs)
    if foreign := sorted(classes - our_classes):
        raise InputError(
            f"The second dataset has the classes {listing(foreign)}, and the first only "
            f"{listing(sorted(our_classes))}. Map or drop them, as with --transfer-set "
            "labels.rename=joy=happy or --transfer-set labels.keep=happy,sad."
        )
    if other and not ours and not options.modalities:
        raise InputError(
            "The second dataset has EEG signals, and the first has none to learn from."
        )
    if ours:
        if not other or not (both := among(among(ours, options.eeg.channels), other)):
            raise InputError(
                f"The datasets share no electrode: one has {listing(ours)}, and the other "
                f"{listing(other) or 'no EEG signals'}."
            )
        options = with_settings(options, {"eeg.channels": both})
    learned = run_report(source, out, options, command, progress)
    return learned, run_adapt(
        out / model_file.FILE_NAME, target, out / TRANSFER, theirs, command, progress
    )


def _outline(source: Path, options: Options) -> tuple[tuple[str, ...], set[str]]:
    """Return a source's electrodes and classes."""
    with Job(options) as job:
        study = job.read(source)
        signal = eeg_of(study)
    return signal.channels if signal else (), {t.label.casefold() for t in study.trials if t.label}
