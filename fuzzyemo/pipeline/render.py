"""The command ``render``: a finished run's report anew, without fitting anything."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyemo.errors import InputError
from fuzzyemo.options import load_options
from fuzzyemo.reports import check_report_options
from fuzzyemo.results.document import load_results
from fuzzyemo.runs import outputs
from fuzzyemo.runs.ownership import RENDERED
from fuzzyemo.storage.atomic import check_output
from fuzzyemo.storage.publishing import finish_publishing, publish


def rerender(folder: Path, config: Path | None, overrides: Mapping[str, Any]) -> list[Path]:
    """Draw a run's report anew from its results.json, with the given look and study facts."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give the output folder of a run.")
    check_output(folder, folder=True)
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
    files = outputs.rendered(results, look, pdf=not given.no_pdf)
    publish(folder, files, RENDERED)
    return [folder / name for name in files]
