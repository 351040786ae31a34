"""Reports from finished runs, without fitting anything."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fuzzyemo.errors import InputError
from fuzzyemo.options import load_options
from fuzzyemo.pipeline import job
from fuzzyemo.reports import check_report_options, render_overview
from fuzzyemo.results.document import FILE_NAME, load_results
from fuzzyemo.storage.atomic import check_output
from fuzzyemo.storage.publishing import finish_publishing, publish

_RENDERED = ("report.html", "report.pdf")


def rerender(folder: Path, config: Path | None, overrides: Mapping[str, Any]) -> list[Path]:
    """Draw a run's report anew from its results.json, with the given look and study facts."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give the output folder of a run.")
    finish_publishing(folder)
    results = load_results(folder)
    given = load_options(config, overrides)
    stored = results["options"]
    if given.report.anonymize and not stored["report"]["anonymize"]:
        raise InputError(
            "Coding identifiers changes every output. Repeat the run with --anonymize; the cache "
            "saves the fitting."
        )
    for section in ("report", "study"):
        own = getattr(given, section)
        stored[section] = stored[section] | own.model_dump(mode="json", exclude_unset=True)
    look = load_options(None, {"report": stored["report"]}).report
    check_report_options(look)
    files = job.rendered(results, look, pdf=not given.no_pdf)
    publish(folder, files, _RENDERED)
    return [folder / name for name in files]


def compare_runs(
    runs: Sequence[Path], out: Path, config: Path | None, overrides: Mapping[str, Any]
) -> list[Path]:
    """Set finished reports side by side."""
    options = load_options(config, overrides)
    check_output(out, folder=True)
    check_report_options(options.report)
    if (out / FILE_NAME).exists():
        raise InputError(f"{out} holds a run, whose report would be lost. Choose another folder.")
    loaded = [load_results(run) for run in runs]
    for run, results in zip(runs, loaded, strict=True):
        if results["kind"] != "report":
            raise InputError(f"{run} is from 'fuzzyemo {results['kind']}', not from 'report'.")
    folders = [(run if run.is_dir() else run.parent).resolve() for run in runs]
    unique = len({folder.name for folder in folders}) == len(folders)
    names = [f.name if unique else f"{f.parent.name}/{f.name}" for f in folders]
    html = render_overview(list(zip(names, loaded, strict=True)), options.report)
    files = job.with_pdf(html, pdf=not options.no_pdf)
    publish(out, files, _RENDERED)
    return [out / name for name in files]
