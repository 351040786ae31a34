"""Users' text on the page: long names, right-to-left scripts and joined letters."""

import re
from html import unescape
from typing import Any

_LONGEST = 20
# A letter of a script that neither joins its letters nor breaks between them, or an entity.
_LETTER = r"(?:&#?\w+;|[!-%'-~\u00a1-\u02ff\u0370-\u052f])"
_LONG_WORD = re.compile(rf"{_LETTER}{{{_LONGEST + 1},}}")
_PIECE = re.compile(rf"{_LETTER}{{1,{_LONGEST}}}(?:(?<=[./])|$)|{_LETTER}{{1,12}}")
_RIGHT_TO_LEFT = r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT_RUN = re.compile(rf"{_RIGHT_TO_LEFT}(?:[ _\u200c\u200d]*{_RIGHT_TO_LEFT})*")
_SHAPED = re.compile(rf"{_RIGHT_TO_LEFT}|[\u0300-\u036f\u0900-\u109f\u1780-\u17ff]")
_SHIFTS = {"start": 0, "middle": -50, "end": -100}


def typeset(html: str) -> str:
    """Prepare the text of the page's <main> element.

    Long words get places to break. CSS could do that with ``overflow-wrap``, but WeasyPrint then
    also splits ordinary words, and slowly. A right-to-left name is closed off, so that it does
    not pull the number after it to its other side.
    """
    return re.sub(
        r"(?s)<main\b.*</main>", lambda main: re.sub(r"(?<=>)[^<]+", _text, main[0]), html
    )


def lift_shaped_text(svg: str) -> tuple[str, list[dict[str, Any]]]:
    """Take labels in scripts such as Arabic or Devanagari out of a figure, to be set as HTML.

    WeasyPrint draws SVG text one letter at a time, which would break them.

    Returns
    -------
    svg : str
    labels : list of dict
        ``text``; ``x``, ``y`` and ``size`` in points; ``angle`` in degrees; and ``shift``, the
        percentage of its width by which the label starts before that point.
    """
    labels = []

    def lift(found: re.Match[str]) -> str:
        tag, text = found.groups()
        if not _SHAPED.search(text):
            return found[0]
        x, y = _numbers(r' x="(\S+)" y="(\S+)"', tag) or _numbers(r"translate\((\S+) (\S+)\)", tag)
        (size,) = _numbers(r"font-size: ([\d.]+)", tag)
        (angle,) = _numbers(r"rotate\(([^ )]+)", tag) or [0]
        anchor = re.search(r"text-anchor: (\w+)", tag)
        shift = _SHIFTS[anchor[1]] if anchor else 0
        labels.append(
            {"text": unescape(text), "x": x, "y": y, "size": size, "angle": angle, "shift": shift}
        )
        return ""

    return re.sub(r"(<text[^>]*>)([^<]*)</text>", lift, svg), labels


def _text(found: re.Match[str]) -> str:
    text = _LONG_WORD.sub(lambda word: "<wbr>".join(_PIECE.findall(word[0])), found[0])
    return _RIGHT_TO_LEFT_RUN.sub(r"\g<0>&lrm;", text)


def _numbers(pattern: str, tag: str) -> list[float]:
    found = re.search(pattern, tag)
    return [float(number) for number in found.groups()] if found else []
