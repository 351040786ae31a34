"""Printing. Users' text is never read as markup or as control codes."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_out, _err = Console(soft_wrap=True), Console(stderr=True, soft_wrap=True)


def say(text: str = "", style: str = "") -> None:
    _out.print(_literal(text, style, _out))


def complain(text: str) -> None:
    _err.print(_literal(text, "red", _err))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    grid = Table(box=None, pad_edge=False)
    for title in header:
        grid.add_column(title, overflow="fold")
    for row in rows:
        grid.add_row(*(_literal(str(cell), "", _out) for cell in row))
    _out.print(grid, soft_wrap=False)


class LogPrinter(logging.Handler):
    """Prints the library's warnings above the progress bars."""

    def emit(self, record: logging.LogRecord) -> None:
        _err.print(_literal(f"Warning: {self.format(record)}", "yellow", _err))


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a callback that draws a bar for each step; in a log, a line as each starts."""
    title_column = TextColumn("{task.description}", markup=False)
    columns = (title_column, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_err, disable=not _err.is_terminal) as bars:

        def advance(title: str, done: int, total: int) -> None:
            if done == 0:
                bars.add_task(title, total=total)
                if not _err.is_terminal:
                    _err.print(_literal(f"{title} ({total})", "", _err))
            bars.update(bars.task_ids[-1], completed=done)

        yield advance


def _literal(text: str, style: str, console: Console) -> Text:
    shown = _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    return Text(shown.encode(console.encoding, "backslashreplace").decode(console.encoding), style)
