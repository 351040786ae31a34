"""Places to break long names, so that none runs out of its cell or off the page.

CSS could do it with ``overflow-wrap``, but WeasyPrint then also splits ordinary words, and slowly.
"""

import re

_LONGEST = 20
# A letter of a script that neither joins its letters nor breaks between them, or an entity.
_LETTER = r"(?:&#?\w+;|[!-%'-~\u00a1-\u02ff\u0370-\u052f])"
_LONG_WORD = re.compile(rf"{_LETTER}{{{_LONGEST + 1},}}")
_PIECE = re.compile(rf"{_LETTER}{{1,{_LONGEST}}}(?:(?<=[./])|$)|{_LETTER}{{1,12}}")


def with_breaks(html: str) -> str:
    """Add <wbr> to the long words in the text of the page's <main> element."""
    return re.sub(
        r"(?s)<main\b.*</main>", lambda main: re.sub(r"(?<=>)[^<]{21,}", _text, main[0]), html
    )


def _text(found: re.Match[str]) -> str:
    return _LONG_WORD.sub(lambda word: "<wbr>".join(_PIECE.findall(word[0])), found[0])
