"""The one place where ``--anonymize`` replaces names by codes.

Identifiers are coded where the schema says that they stand. Every other text counts as a message,
unless the schema says that it is kept, and a message loses each word that is not known to be safe:
one of our own, or one that the kept text shows anyway. So a name that nobody foresaw, such as a
worksheet's, is withheld too.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, NotRequired, Union, cast, get_args, get_origin

import pandas as pd
from typing_extensions import get_type_hints, is_typeddict

from fuzzyemo.core.study import Study
from fuzzyemo.core.text_kinds import KEPT
from fuzzyemo.results.schema.documents import SCHEMAS, Results
from fuzzyemo.storage.keys import package_sources

WITHHELD = "…"
_WORD = re.compile(r"""[^\s,;:()\[\]'"`‘’“”=?!]*[^\s,;:()\[\]'"`‘’“”=?!.]""")
_NUMBER = re.compile(r"[-−+]?\d{1,4}(\.\d+)?(–\d{1,4}(\.\d+)?)?%?")
_BEFORE_A_PERSON = re.compile(r"(?i)\b(subject|person|participant)(s|\(s\))?\W*$")
_BEFORE_A_PLACE = re.compile(r"(?i)\b(row|line|column|fold|video|clip|event|trial|session)s? $")
_AFTER_A_COUNT = re.compile(r" (s|ms|Hz|of|more|people|\w+\(s\)|[a-z]*[^\Wais]s)\b")

#: Takes a text and what the schema calls it, and returns what is to stand in its place.
_Visitor = Callable[[str, str], str]


class Pseudonymizer:
    """People become P01, P02, ... and files F01, F02, ..., in the order of the source.

    Sessions and trials keep plain numbers. Their other names, which may hold a name or a date,
    and those of stimuli are coded too. Without a study, it only withholds.
    """

    def __init__(self, study: Study | None = None) -> None:
        trials = study.trials if study else []
        excluded = [item.subject for item in study.exclusions if item.subject] if study else []
        self._codes = {
            "subject": _number("P", [*(trial.subject for trial in trials), *excluded]),
            "session": _number("S", (t.session for t in trials if not _is_small(t.session))),
            "trial": _number("T", (t.trial for t in trials if not _is_small(t.trial))),
            "stimulus": _number("C", (trial.stimulus for trial in trials)),
        }
        self._safe = set(_our_words())
        self._numbers = {name.lstrip("0") for name in self._codes["subject"]}
        self._people_known = study is not None
        spellings = _spellings(_number("F", map(str, study.all_files))) if study else {}
        for kind in ("trial", "session", "subject"):
            spellings |= self._codes[kind]
        self._spellings = {
            name.casefold(): code
            for name, code in spellings.items()
            if len(name) > 1 and not _NUMBER.fullmatch(name)
        }
        names = "|".join(map(re.escape, sorted(self._spellings, key=len, reverse=True))) or "(?!)"
        self._names = re.compile(rf"(?i)(?<![^\W_])({names})(?![^\W_])")
        self._safe |= set(self._spellings.values())

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with its identifiers coded."""
        kinds = [kind for kind in self._codes if kind in table]
        return table.assign(**{k: [self._code(name, k) for name in table[k]] for k in kinds})

    def results(self, results: Results) -> Results:
        """Return results.json with codes, and without paths or the source's name."""
        coded = self.section(results, SCHEMAS[results["kind"]])
        coded["command"] = f"fuzzyemo {results['kind']} ... (paths withheld; see the options)"
        coded["study"]["name"] = "Coded study"
        coded["options"] |= {"cache_dir": None, "scheduler": None}
        coded["options"]["report"] |= {"logo": None, "templates": None}
        coded["options"]["rules"] |= {"file": None}
        trials, code = (
            coded["options"]["trials"],
            {k.casefold(): v for k, v in self._codes["subject"].items()},
        )
        trials["skip_subjects"] = [
            code.get(n.casefold(), WITHHELD) for n in trials["skip_subjects"]
        ]
        trials["only"] = {column: self.message(value) for column, value in trials["only"].items()}
        coded["options"]["streams"] = list(map(self.message, coded["options"]["streams"]))
        return cast(Results, coded)

    def section(self, data: Any, schema: Any) -> Any:
        """Return JSON data of this type of the schema, coded and screened."""

        def learn(text: str, kind: str) -> str:
            self._safe.update(_WORD.findall(text) if kind == KEPT else ())
            return text

        def code(text: str, kind: str) -> str:
            return text if kind == KEPT else self._code(text, kind) if kind else self.message(text)

        _visit({key: part for key, part in data.items() if key != "options"}, schema, learn)
        return _visit(data, schema, code)

    def message(self, text: str) -> str:
        """Return the text with known names coded, and without any word that might be a name."""
        text = self._names.sub(
            lambda found: self._spellings.get(found[0].casefold(), WITHHELD), text
        )
        screened = _WORD.sub(self._screened, text)
        return re.sub(f"{WITHHELD}([ :]*{WITHHELD})+", WITHHELD, screened)

    def _screened(self, found: re.Match[str]) -> str:
        word, before = found[0], found.string[max(found.start() - 20, 0) : found.start()]
        if _BEFORE_A_PERSON.search(before) and word in self._codes["subject"]:
            return self._codes["subject"][word]
        if not _NUMBER.fullmatch(word):
            return word if word in self._safe or not re.search(r"\w", word) else WITHHELD
        if not word.isdigit() or (self._people_known and word.lstrip("0") not in self._numbers):
            return word
        measures = _BEFORE_A_PLACE.search(before) or _AFTER_A_COUNT.match(found.string, found.end())
        return word if measures and not _BEFORE_A_PERSON.search(before) else WITHHELD

    def _code(self, name: str, kind: str) -> str:
        unlisted = name if not name or (kind != "subject" and _is_small(name)) else WITHHELD
        return self._codes[kind].get(name, unlisted)


def _visit(value: Any, schema: Any, visitor: _Visitor, kind: str = "") -> Any:
    """Rebuild JSON data, with each text as `visitor` returns it. An undeclared key is a message."""
    options = [schema]
    while any(get_origin(item) in (Annotated, NotRequired, Union, UnionType) for item in options):
        item = options.pop(0)
        if get_origin(item) is Annotated:
            item, kind = get_args(item)
        wraps = get_origin(item) in (NotRequired, Union, UnionType)
        options += get_args(item) if wraps else [item]
    if isinstance(value, str):
        is_choice = any(value in get_args(item) for item in options)
        return value if is_choice else visitor(value, kind)
    inner = next((get_args(o)[-1] for o in options if get_origin(o) in (list, dict)), Any)
    if isinstance(value, list):
        return [_visit(part, inner, visitor, kind) for part in value]
    if isinstance(value, Mapping):
        fields = {k: v for o in options if is_typeddict(o) for k, v in _fields(o).items()}
        return {k: _visit(part, fields.get(k, inner), visitor, kind) for k, part in value.items()}
    return value


@cache
def _fields(schema: Any) -> dict[str, Any]:
    return get_type_hints(schema, include_extras=True)


@cache
def _our_words() -> frozenset[str]:
    """Return the words of our own messages: of every string in our code but the docstrings."""
    words: set[str] = set()
    for path in package_sources().values():
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                words.update(_WORD.findall(node.value) if isinstance(node.value, str) else ())
    return frozenset(words)


def _number(prefix: str, names: Iterable[str]) -> dict[str, str]:
    distinct = [name for name in dict.fromkeys(names) if name]
    width = max(2, len(str(len(distinct))))
    return {name: f"{prefix}{number:0{width}}" for number, name in enumerate(distinct, 1)}


def _spellings(codes: Mapping[str, str]) -> dict[str, str]:
    """Return every way that a message may name each file: any tail of its path."""
    spellings: dict[str, str] = {}
    for name, code in codes.items():
        path = Path(name)
        tails = [Path(*path.parts[first:]).as_posix() for first in range(len(path.parts))]
        for spelling in (*tails, *(tail.replace("/", "\\") for tail in tails)):
            spellings[spelling] = code if spellings.get(spelling, code) == code else "a file"
    return spellings


def _is_small(name: str) -> bool:
    return bool(re.fullmatch(r"\d{0,3}", name))
