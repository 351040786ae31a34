"""HTML to PDF, through WeasyPrint."""

import io
from contextlib import redirect_stderr, redirect_stdout

_UNAVAILABLE = (
    "The HTML report is written, but no PDF, since WeasyPrint could not be loaded ({reason}). "
    "It needs 'pip install weasyprint' and the Pango library. "
    "Debian or Ubuntu: 'sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0'. "
    "macOS: 'brew install pango'. "
    "Windows: install MSYS2 and run 'pacman -S mingw-w64-x86_64-pango' in it. "
    "Then 'fuzzyemo render FOLDER' adds the PDF. --no-pdf turns this message off."
)


class PdfUnavailableError(RuntimeError):
    """WeasyPrint or its system libraries are missing. The message says what to install."""


def render_pdf(html: str) -> bytes:
    """Return a report's HTML as a PDF. No file or URL that the HTML names is opened.

    Raises
    ------
    PdfUnavailableError
        If WeasyPrint cannot be loaded.
    """
    try:
        # Without Pango, WeasyPrint prints advice of its own before it raises.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            from weasyprint import HTML
            from weasyprint.urls import URLFetcher
    except (ImportError, OSError) as error:
        reason = str(error).partition(":")[0]
        raise PdfUnavailableError(_UNAVAILABLE.format(reason=reason)) from error
    return HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"})).write_pdf()
