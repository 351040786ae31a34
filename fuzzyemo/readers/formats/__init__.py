"""The registry of recording formats. A new format is one module and one line in `FORMATS`."""

import re
from pathlib import Path

from fuzzyemo.errors import InputError, listing
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.readers.formats.base import Format
from fuzzyemo.readers.formats.delimited import TABLE
from fuzzyemo.readers.formats.edf import EDF
from fuzzyemo.readers.limits import check_file
from fuzzyemo.readers.text import decode_file
from fuzzyemo.readers.workbooks import is_workbook, read_worksheets

__all__ = ["FORMATS", "TABLE", "Format", "find_format"]

#: Text formats are tried in this order. A text file that is none of them is a plain table.
FORMATS = (
    EDF,
    TABLE,
)


def find_format(path: Path, options: ReadOptions) -> Format:
    """Return a file's format: by its ending if it is binary, and else by how it starts."""
    check_file(path)
    for known in FORMATS:
        if known.suffixes and path.name.lower().endswith(known.suffixes):
            return known
    if is_workbook(path):
        rows = next(iter(read_worksheets(path, 100).values()), [])
        head = "\n".join("\t".join(row) for row in rows)
    else:
        try:
            head = decode_file(path, options.encoding, head=True)[0]
        except InputError as error:
            endings = listing((s for known in FORMATS for s in known.suffixes), limit=30)
            raise InputError(f"{error} The binary formats that are read: {endings}.") from error
    if options.columns:
        return TABLE
    head = head[:30_000].lower().replace('"', "")
    return next((f for f in FORMATS if f.signature and re.search(f.signature, head)), TABLE)
