"""The command ``compare``: finished runs side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fuzzyemo.errors import InputError
from fuzzyemo.options import load_options
from fuzzyemo.reports import render_overview
from fuzzyemo.results.document import load_results
from fuzzyemo.runs import outputs
from fuzzyemo.storage.publishing import publish


def compare_runs(
    runs: Sequence[Path], out: Path, config: Path | None, overrides: Mapping[str, Any]
) -> list[Path]:
    """Set finished reports side by side."""
    options = load_options(config, overrides)
    earlier = outputs.check_destination(out, "compare", options.report)
    loaded = []
    for run in runs:
        results = load_results(run)
        if "target" in results:
            raise InputError(f"{run} predicts a rating, and only reports on classes are compared.")
        if results["kind"] != "report":
            raise InputError(f"{run} is from 'fuzzyemo {results['kind']}', not from 'report'.")
        loaded.append(results)
    folders = [(run if run.is_dir() else run.parent).resolve() for run in runs]
    unique = len({folder.name for folder in folders}) == len(folders)
    names = [f.name if unique else f"{f.parent.name}/{f.name}" for f in folders]
    html = render_overview(list(zip(names, loaded, strict=True)), options.report)
    files = outputs.with_pdf(html, pdf=not options.no_pdf)
    publish(out, files, earlier)
    return [out / name for name in files]
