"""What a cell of a table means: a name, a number or nothing."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

#: Cells that stand for a missing number. In a text column they are ordinary words.
MISSING = (
    *("", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "undefined"),
    *(".", "-", "--", "---", "–", "—", "?", "#n/a", "#div/0!", "#value!", "#num!", "#null!"),
)

_NUMBER = re.compile(r"[-+−]?([0-9][0-9.,'’\s]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = r"[-+]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+"
_EITHER_MARK = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def tidy(cell: str) -> str:
    """Return text without stray or invisible spaces, with its accents in one Unicode form."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).strip()


def tidy_all(values: pa.Array, *, escaped: bool = False) -> list[str]:
    """Return a column of text, with each distinct cell tidied once."""
    encoded = values.dictionary_encode()
    texts = [tidy(unescape(text) if escaped else text) for text in encoded.dictionary.to_pylist()]
    return np.array(texts, dtype=object)[encoded.indices.to_numpy()].tolist()


def key(name: str) -> str:
    """Return the form in which column names are compared: lower case, with single underscores."""
    return re.sub(r"[\s_]+", "_", tidy(name).lower())


def is_number(cell: str) -> bool:
    """Return whether the cell looks like a number in some locale."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def plain_number(cell: str) -> str:
    """Return ``1.0`` as ``1``, and any other text as it is."""
    return re.sub(r"^([-+]?\d+)[.,]0*$", r"\1", cell)


def as_text(numbers: np.ndarray) -> list[str]:
    """Return numbers in one spelling, with a decimal point, and empty text for a missing one."""
    return [f"{number + 0.0:.15g}" if np.isfinite(number) else "" for number in numbers.tolist()]


def unescape(cell: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    return cell[1:] if re.match(r"'[=+\-@\t\r\n]", cell) else cell


def decimal_mark(cell: str) -> str | None:
    """Return the decimal mark that this cell proves, if any: ``1,234`` proves none."""
    if not is_number(cell) or _EITHER_MARK.fullmatch(cell):
        return None
    marks = re.findall("[.,]", cell)
    if not marks:
        return None
    if marks.count(marks[-1]) == 1:
        return marks[-1]
    if re.fullmatch(_GROUPED.format(marks[-1]), cell):
        return "," if marks[-1] == "." else "."
    return None


def proven_marks(values: pa.Array) -> set[str]:
    """Return the decimal marks that any of these cells proves."""
    proven = set()
    for mark, other in ((".", ","), (",", ".")):
        able = pc.or_(
            pc.match_substring(values, mark), pc.greater(pc.count_substring(values, other), 1)
        )
        if any(decimal_mark(cell.as_py().strip()) == mark for cell in values.filter(able)):
            proven.add(mark)
    return proven


def to_number(cell: str, mark: str) -> float:
    """Parse a number with this decimal mark and optional thousands separators.

    Raises
    ------
    ValueError
        If it is no such number.
    """
    whole, _, fraction = cell.replace("−", "-").partition(mark)
    separators = (",", ".")[mark == ","] + r"'’\s"
    if re.fullmatch(_GROUPED.format(separators), whole):
        whole = re.sub(f"[{separators}]", "", whole)
    if re.search("[.,_]", whole + fraction):
        raise ValueError(cell)
    return float(f"{whole}.{fraction}" if fraction else whole)
