"""The output folder of a run: checking it beforehand, and drawing its report."""

import logging
from contextlib import suppress
from pathlib import Path

from fuzzyemo import reports
from fuzzyemo.errors import InputError
from fuzzyemo.options.presentation import ReportOptions
from fuzzyemo.results import document
from fuzzyemo.results.schema.documents import Results
from fuzzyemo.storage.atomic import check_output
from fuzzyemo.storage.formats import read_document
from fuzzyemo.storage.publishing import finish_publishing

logger = logging.getLogger(__name__)

RENDERED = ("report.html", "report.pdf")
_COMMON = (*RENDERED, document.FILE_NAME, "predictions.csv")
#: The files that each kind of run writes, and so replaces.
OUTPUTS = {
    "report": (*_COMMON, "rules.csv", "rules.txt", "model.json", "effects.csv", "comparisons.csv"),
    "adapt": (*_COMMON, "rules.csv", "model.json"),
    "predict": (*_COMMON, "trials.csv"),
}


def check_destination(out: Path | None, kind: str, look: ReportOptions) -> None:
    """Refuse a folder that cannot be written, or that holds another command's output."""
    reports.check_report_options(look)
    if out is None:
        return
    check_output(out, folder=True)
    for name in OUTPUTS[kind]:
        check_output(out / name, folder=False)
    finish_publishing(out)
    try:
        stored = read_document(out / document.FILE_NAME, document.FORMAT, document.FORMAT_VERSION)
    except InputError:
        return
    if (earlier := stored.get("kind", kind)) != kind:
        raise InputError(
            f"{out} holds the output of 'fuzzyemo {earlier}', which would be lost. "
            "Choose another folder."
        )


def rendered(
    results: Results, look: ReportOptions, *, pdf: bool, earlier: Path | None = None
) -> dict[str, bytes]:
    """Return report.html and, where it is wanted and can be made, report.pdf.

    The PDF in the folder `earlier` serves again if it is whole, and was made of the same HTML.
    """
    html = reports.render_html(results, look)
    if pdf and earlier:
        with suppress(OSError):
            files = {name: (earlier / name).read_bytes() for name in RENDERED}
            if files["report.html"] == html.encode() and files["report.pdf"].endswith(b"%%EOF\n"):
                return files
    return with_pdf(html, pdf=pdf)


def with_pdf(html: str, *, pdf: bool) -> dict[str, bytes]:
    files = {"report.html": html.encode()}
    if pdf:
        try:
            files["report.pdf"] = reports.render_pdf(html)
        except reports.PdfUnavailableError as error:
            logger.warning("%s", error)
    return files
