"""Rules as text: reading the file that ``--rules`` names, and writing rules.txt."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple, get_args

from fuzzyemo.errors import InputError, listing, spelled
from fuzzyemo.fuzzy.rating_rules import RatingRules, value_text
from fuzzyemo.fuzzy.rulebase import Condition, Rule, RuleBase
from fuzzyemo.fuzzy.terms import TERM_NAMES, Shape
from fuzzyemo.fuzzy.written import VOCABULARIES, WrittenInput, WrittenRule, WrittenRules

_FINGERPRINTS = "# fingerprints:"
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"|“([^”]*)”|((?:^|(?<=\s))#.*)')
_RULE = re.compile(r"(?i)(?:\d+[.)] )?if (.+) then (.+?)(?: ?\(weight\b:? ?([^()]*)\))?")
_STATEMENT = re.compile(r"(?i)(.+?) is (.+)")
_RATING = re.compile(r"(?i)(.+?) is (?:(lower|higher)|about (.+))")
_LIMIT = re.compile(r"(?i)(.+?) at ([-+−]?[\d.]+(?:e[-+]?\d+)?) ?(.*)")
_SETTING = re.compile(r"(?i)(sharpness|shape):? (\S+)")
_KEYWORDS = ("if", "is", "and", "or", "then", "anything", "at", "sharpness", "shape")
_FORMS = (
    "Write a rule as 'IF feature is high AND other is low THEN {} (weight 0.5)', and limits "
    "as 'feature is low at 8, high at 12'."
)
_HEAD = """\
# Fuzzy rules, learned by fuzzyemo. Edit them, and test them with: fuzzyemo report --rules FILE
# Delete {} to have it fitted again.
"""


class Limits(NamedTuple):
    """A line of limits: the input, and the unit that its numbers were given in, if any."""

    line: int
    input: WrittenInput
    unit: str


def parse_rules(
    text: str,
    source: str,
    features: Sequence[str],
    classes: Sequence[str],
    target: str | None = None,
) -> tuple[WrittenRules, list[Limits]]:
    """Return the rules, and the limits that they use. A fault is refused with its line.

    With a `target`, the rules must speak of that rating, and not of `classes`.
    """
    forms = _FORMS.format("class" if target is None else f"{_quoted(target)} is about 6")
    rules: list[WrittenRule] = []
    limits: dict[str, Limits] = {}
    settings: dict[str, Any] = {"fingerprints": ()}
    for number, raw in enumerate(text.split("\n"), 1):
        if raw.strip().casefold().startswith(_FINGERPRINTS):
            settings["fingerprints"] += tuple(raw.partition(":")[2].casefold().split())
        with at_line(source, number):
            line = _Line(raw)
            if found := _RULE.fullmatch(line.text):
                rules.append(_rule(line, number, found, features, classes, target))
            elif found := _SETTING.fullmatch(line.text):
                if target is not None and found[1].lower() == "sharpness":
                    raise InputError("Rules for a rating have no sharpness. Delete this line.")
                _set_once(
                    settings, found[1].lower(), _setting(found[1], line.name(found[2])), "is given"
                )
            elif (found := _STATEMENT.fullmatch(line.text)) and _holds_limits(found):
                own = _limits(line, number, found, features)
                _set_once(limits, own.input.name, own, "has limits")
            elif line.text:
                raise InputError(f"This is neither a rule nor a line of limits. {forms}")
    inputs = _inputs(source, rules, limits)
    rules = _with_terms_spelled(source, rules, inputs, by_class=target is None)
    if not inputs:
        raise InputError(f"{source} holds no rule with a condition. {forms}")
    written = WrittenRules(
        rules=tuple(rule for rule in rules if rule.conditions),
        inputs=tuple(inputs.values()),
        default=next((rule for rule in rules if not rule.conditions), None),
        **settings,
    )
    return written, [own for name, own in limits.items() if name in inputs]


@contextmanager
def at_line(source: str, number: int) -> Iterator[None]:
    """Add the file and the line to a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}, line {number}: {error}") from None


class _Line:
    """A line without its comment, in which each quoted name is one word."""

    def __init__(self, raw: str) -> None:
        self._quoted: list[str] = []
        masked = _QUOTED.sub(self._mask, raw.replace("\0", " "))
        if re.search('["“”]', masked):
            raise InputError("A quotation mark is not closed.")
        self.text = " ".join(masked.split()).rstrip(".;")

    def name(self, words: str) -> str:
        return re.sub(r"\0(\d+)\0", lambda found: self._quoted[int(found[1])], words)

    def _mask(self, found: re.Match[str]) -> str:
        if found[3]:
            return ""
        try:
            name = found[2] if found[1] is None else json.loads(f'"{found[1]}"', strict=False)
        except ValueError:
            name = found[1]
        self._quoted.append(name)
        return f"\0{len(self._quoted) - 1}\0"


def _rule(
    line: _Line,
    number: int,
    found: re.Match[str],
    features: Sequence[str],
    classes: Sequence[str],
    target: str | None,
) -> WrittenRule:
    premise, label, given = found.groups()
    conditions: list[Condition] = []
    for words in [] if premise.lower() == "anything" else re.split("(?i) and ", premise):
        if re.search("(?i) is .* or ", words):
            raise InputError("A rule cannot hold OR. Write a rule for each alternative.")
        if not (parts := _STATEMENT.fullmatch(words)):
            raise InputError(f"'{line.name(words)}' is not of the form 'feature is high'.")
        name = spelled("feature", line.name(parts[1]), features)
        if name in (condition.input for condition in conditions):
            raise InputError(f"The rule names '{name}' twice.")
        conditions.append(Condition(name, line.name(parts[2])))
    weight = None if given is None else _number(line.name(given), "A weight")
    may_be_absent = not conditions and target is None
    if weight is not None and not (0 < weight <= 1 or (weight == 0 and may_be_absent)):
        raise InputError(f"A weight must be above 0 and at most 1, found {weight:g}.")
    if target is None:
        label, value = _class(line, label, classes), None
    else:
        label, value = _rating(line, label, target)
        if label and not conditions:
            raise InputError("A default rule needs a value, as in 'about 6'. Or leave it out.")
    return WrittenRule(
        line=number, conditions=tuple(conditions), label=label, weight=weight, value=value
    )


def _class(line: _Line, words: str, classes: Sequence[str]) -> str:
    try:
        return spelled("class", line.name(words), classes)
    except InputError:
        if not (found := _RATING.fullmatch(words)):
            raise
    raise InputError(
        f"This rule is for a rating, but the run predicts the classes {listing(classes)}. "
        f"Name one of them, or add --target {_quoted(line.name(found[1]))}."
    )


def _rating(line: _Line, words: str, target: str) -> tuple[str, float | None]:
    """Return the direction, or else the value."""
    if not (found := _RATING.fullmatch(words)):
        raise InputError(
            f"The run predicts the rating {target}, so a rule cannot end in '{line.name(words)}'. "
            f"Write 'THEN {_quoted(target)} is about 6', 'is higher' or 'is lower'; "
            "or leave out --target to predict classes."
        )
    spelled("rating", line.name(found[1]), [target])
    return (found[2].lower(), None) if found[2] else ("", _number(line.name(found[3]), "A value"))


def _holds_limits(found: re.Match[str]) -> bool:
    return not found[1].lower().startswith("if ") and " at " in found[2].lower()


def _limits(line: _Line, number: int, found: re.Match[str], features: Sequence[str]) -> Limits:
    name, points, units = spelled("feature", line.name(found[1]), features), [], []
    for words in re.split(r"(?i) ?[,;] ?(?:and )?| and ", found[2]):
        if not (parts := _LIMIT.fullmatch(words)):
            raise InputError(
                f"'{line.name(words)}' is not of the form 'high at 12.5'. Commas part the terms, "
                "so decimals need a point."
            )
        points.append((_number(parts[2], "A limit"), line.name(parts[1]).casefold()))
        units += [line.name(parts[3])] * bool(parts[3])
    peaks, terms = zip(*sorted(points), strict=True)
    if len(points) not in TERM_NAMES:
        raise InputError(
            f"'{name}' needs limits for 2 to 5 terms, since a term fades toward its neighbours: "
            "as in 'not high at 70, high at 90'."
        )
    if len({*terms}) < len(terms) or any(b - a <= 1e-11 * abs(b) for a, b in pairwise(peaks)):
        raise InputError(f"Each term of '{name}' needs a word and a limit of its own.")
    for words in VOCABULARIES:
        if (own := [term for term in terms if term in words]) != sorted(own, key=words.index):
            raise InputError(f"The limits put '{own[0]}' below '{own[-1]}'. Check their order.")
    if len({unit.casefold() for unit in units}) > 1:
        raise InputError(f"The limits mix the units {listing(dict.fromkeys(units))}.")
    return Limits(number, WrittenInput(name=name, terms=terms, peaks=peaks), "".join(units[:1]))


def _setting(name: str, value: str) -> Any:
    if name.lower() == "shape":
        return spelled("shape", value, get_args(Shape))
    if not 0 < (sharpness := _number(value, "The sharpness")) <= 1e6:
        raise InputError(f"The sharpness must be above 0 and at most a million, found {value}.")
    return sharpness


def _set_once(found: dict[str, Any], name: str, value: Any, verb: str) -> None:
    if name in found:
        raise InputError(f"'{name}' {verb} on an earlier line too.")
    found[name] = value


def _number(text: str, what: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e150:
        raise InputError(f"{what} must be a number, such as 0.5; found '{text}'.")
    return value


def _inputs(
    source: str, rules: Sequence[WrittenRule], limits: Mapping[str, Limits]
) -> dict[str, WrittenInput]:
    """Give each feature without limits the first vocabulary that holds all its words."""
    inputs: dict[str, WrittenInput] = {}
    used: dict[str, set[str]] = {}
    known = dict.fromkeys(word for words in VOCABULARIES for word in words)
    for rule in rules:
        for name, term in ((c.input, c.term) for c in rule.conditions):
            if name in limits:
                inputs[name] = limits[name].input
                continue
            with at_line(source, rule.line):
                used.setdefault(name, set()).add(spelled("term", term, known))
                terms = next((words for words in VOCABULARIES if used[name] <= {*words}), None)
                if terms is None:
                    raise InputError(
                        f"The terms {listing(sorted(used[name]))} of '{name}' belong to different "
                        "scales. Use low, medium and high, or give their limits."
                    )
            inputs[name] = WrittenInput(name=name, terms=terms, peaks=None)
    return inputs


def _with_terms_spelled(
    source: str, rules: Sequence[WrittenRule], inputs: Mapping[str, WrittenInput], by_class: bool
) -> list[WrittenRule]:
    found: dict[tuple, WrittenRule] = {}
    for rule in rules:
        with at_line(source, rule.line):
            conditions = tuple(
                Condition(c.input, spelled(f"term of {c.input}:", c.term, inputs[c.input].terms))
                for c in rule.conditions
            )
            key = (frozenset(conditions), by_class and rule.label) if conditions else ()
            if key in found:
                same = "the same rule" if by_class else "a rule with these conditions"
                same = same if conditions else "a default rule"
                raise InputError(f"Line {found[key].line} has {same} already.")
        found[key] = rule.model_copy(update={"conditions": conditions})
    return list(found.values())


def rules_text(
    base: RuleBase | RatingRules, units: Mapping[str, str], fingerprints: Iterable[str] = ()
) -> str:
    """Return the text that `parse_rules` reads as this rule base, with nothing left open."""
    numbers = "a weight or a line of limits"
    if isinstance(base, RuleBase):
        numbers = "a weight, a line of limits or the sharpness"
    lines = [_HEAD.format(numbers), *(_rule_line(base, rule) for rule in base.all_rules)]
    if isinstance(base, RuleBase) and base.default is None:
        lines += [f"IF anything THEN {_quoted(base.classes[0])} (weight 0)  # no default rule"]
    lines += ["", "# Each term is fully true at its limit, and fades toward the next one's."]
    for item in base.inputs:
        terms = ", ".join(f"{term.name} at {term.peak!r}" for term in item.terms)
        lines.append(f"{_quoted(item.name)} is {terms} {units[item.name]}".rstrip())
    lines += [f"shape {item.shape}" for item in base.inputs[:1]]
    lines += [f"sharpness {base.sharpness!r}"] if isinstance(base, RuleBase) else []
    if marks := list(fingerprints):
        lines += ["", "# These tell a report whether the rules came from the people that it tests."]
        lines += [" ".join([_FINGERPRINTS, *marks[k : k + 6]]) for k in range(0, len(marks), 6)]
    return "\n".join(lines) + "\n"


def _rule_line(base: RuleBase | RatingRules, rule: Rule) -> str:
    premise = " AND ".join(f"{_quoted(c.input)} is {c.term}" for c in rule.conditions)
    if isinstance(base, RatingRules):
        conclusion = f"{_quoted(base.target)} is about {value_text(rule)}"
    else:
        conclusion = _quoted(rule.label)
    return f"IF {premise or 'anything'} THEN {conclusion} (weight {rule.weight!r})"


def _quoted(name: object) -> str:
    text = str(name)
    plain = re.fullmatch(r"[\w.+/%-]*\w", text) and text.lower() not in _KEYWORDS
    return text if plain else json.dumps(text, ensure_ascii=False)
