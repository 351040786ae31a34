"""The command ``export``: a saved rule base for another fuzzy engine."""

from pathlib import Path

from fuzzyemo.results.model_file import read_model
from fuzzyemo.runs.ownership import check_replaceable, head
from fuzzyemo.storage.atomic import check_output_file, write_text

_OURS = (b"Engine: fuzzyemo", b"Name='fuzzyemo'")


def export_model(model: Path, out: Path) -> None:
    """Write a saved model's rule base for MATLAB or fuzzylite."""
    from fuzzyemo.fuzzy import to_fis, to_fll

    convert = {".fis": to_fis, ".fll": to_fll}[check_output_file(out, (".fis", ".fll"))]
    check_replaceable(out, [model], lambda path: any(mark in head(path) for mark in _OURS))
    write_text(out, convert(read_model(model).rules))
