"""Reports: results.json in, HTML and PDF out. Nothing here computes a score."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyemo.reports import figures
    from fuzzyemo.reports.look import check_report_options
    from fuzzyemo.reports.pages import render_html, render_overview
    from fuzzyemo.reports.pdf import PdfUnavailableError, render_pdf
    from fuzzyemo.results.document import load_results

__all__ = [
    "PdfUnavailableError",
    "check_report_options",
    "figures",
    "load_results",
    "render_html",
    "render_overview",
    "render_pdf",
]

# Imported on first use, so that checking the options does not wait for matplotlib.
_MODULES = {
    "PdfUnavailableError": "reports.pdf",
    "check_report_options": "reports.look",
    "load_results": "results.document",
    "render_html": "reports.pages",
    "render_overview": "reports.pages",
    "render_pdf": "reports.pdf",
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(f"{__name__}.figures")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fuzzyemo.{_MODULES[name]}"), name)
