"""Rule bases as MATLAB ``.fis`` and fuzzylite ``.fll`` text, with one output a class or rating."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from fuzzyemo.errors import InputError, listing
from fuzzyemo.fuzzy.rating_rules import RatingRules
from fuzzyemo.fuzzy.rulebase import Rule, RuleBase
from fuzzyemo.fuzzy.terms import Input, Term

logger = logging.getLogger(__name__)

#: An open side of a term is written out to this many times the input's width.
REACH = 1e9
#: fuzzylite takes numbers within 1e-6 as equal, which blurs terms that are closer than this.
FINEST_GAP = 0.02

# Words with a meaning in a fuzzylite rule: keywords, hedges and the functions of its parser.
_RESERVED = re.compile(
    r"if|is|then|and|or|with|any|not|very|seldom|somewhat|extremely|gt|ge|eq|neq|le|lt|min|max"
    r"|a?(sin|cos|tan)h?|atan2|ceil|exp|f?abs|floor|log|log10|log1p|round|sqrt|pow|fmod"
)
_MAX_NAME = 58  # MATLAB allows 63 characters; the rest is kept for a suffix


class _Output(NamedTuple):
    """An output: its name, what that stands for, and the constant that each rule gives it."""

    name: str
    kind: str
    meaning: str
    constants: dict[str, float]
    by_rule: list[str]

    @property
    def range(self) -> tuple[float, float]:
        low, high = min(self.constants.values()), max(self.constants.values())
        return (low, high) if low < high else (low - 1, high + 1)


def _outputs(rule_base: RuleBase | RatingRules) -> list[_Output]:
    if isinstance(rule_base, RatingRules):
        values = {f"value{k}": value for k, value in enumerate(rule_base.values.tolist(), 1)}
        return [_Output(rule_base.target, "the rating", rule_base.target, values, list(values))]
    return [
        _Output(
            f"class_{label}",
            "the class",
            str(label),
            {"no": 0, "yes": 1},
            ["yes" if rule.label == label else "no" for rule in rule_base.all_rules],
        )
        for label in rule_base.classes
    ]


def to_fll(rule_base: RuleBase | RatingRules) -> str:
    """Return the rule base in the fuzzylite language.

    Its outputs are `RuleBase.scores`, or `RatingRules.predict`.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> from fuzzyemo.fuzzy import to_fll
    >>> "RuleBlock" in to_fll(base)
    True
    """
    inputs, outputs = _names(rule_base)
    lines = [*(f"# {line}" for line in _respelled(inputs, outputs)), "Engine: fuzzyemo"]
    for item in rule_base.inputs:
        lines += [
            f"InputVariable: {inputs[item.name]}",
            "  enabled: true",
            f"  range: {_numbers([item.low, item.high])}",
            "  lock-range: false",
        ]
        for term in item.terms:
            kind, values = _function(item, term)
            kind = {"trimf": "Triangle", "trapmf": "Trapezoid", "gauss2mf": "GaussianProduct"}[kind]
            lines.append(f"  term: {_term_name(term.name)} {kind} {_numbers(values)}")
    for name, output in outputs.items():
        lines += [
            f"OutputVariable: {name}",
            "  enabled: true",
            "  range: {} {}".format(*output.range),
            "  lock-range: false",
            "  aggregation: UnboundedSum",
            "  defuzzifier: WeightedAverage TakagiSugeno",
            "  default: 0",
            "  lock-previous: false",
            *(f"  term: {term} Constant {value}" for term, value in output.constants.items()),
        ]
    lines += [
        "RuleBlock: rules",
        "  enabled: true",
        "  conjunction: AlgebraicProduct",
        "  disjunction: Maximum",
        "  implication: AlgebraicProduct",
        "  activation: General",
    ]
    for place, rule in enumerate(rule_base.all_rules):
        premise = " and ".join(
            f"{inputs[c.input]} is {_term_name(c.term)}" for c in rule.conditions
        )
        verdicts = " and ".join(
            f"{name} is {output.by_rule[place]}" for name, output in outputs.items()
        )
        premise = premise or f"{inputs[rule_base.inputs[0].name]} is any"
        lines.append(f"  rule: if {premise} then {verdicts} with {_numbers([rule.weight])}")
    return "\n".join(lines) + "\n"


def to_fis(rule_base: RuleBase | RatingRules) -> str:
    """Return the rule base as a MATLAB Sugeno system.

    Its outputs are `RuleBase.scores`, or `RatingRules.predict`.

    The format has no rule without conditions, so a default rule is written on a further term of
    the first input, ``anything``, which is always true.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> from fuzzyemo.fuzzy import to_fis
    >>> "[System]" in to_fis(base)
    True
    """
    inputs, outputs = _names(rule_base)
    lines = [
        *(f"% {line}" for line in _respelled(inputs, outputs)),
        "[System]",
        "Name='fuzzyemo'",
        "Type='sugeno'",
        "Version=2.0",
        f"NumInputs={len(inputs)}",
        f"NumOutputs={len(outputs)}",
        f"NumRules={len(rule_base.all_rules)}",
        "AndMethod='prod'",
        "OrMethod='max'",
        "ImpMethod='prod'",
        "AggMethod='sum'",
        "DefuzzMethod='wtaver'",
    ]
    for number, item in enumerate(rule_base.inputs, 1):
        functions = [(_term_name(term.name), *_function(item, term)) for term in item.terms]
        if number == 1 and rule_base.default is not None:
            left, right = _far_ends(item, 1), _far_ends(item, 2)
            functions.append(("anything", "trapmf", [right[0], *left, right[1]]))
        lines += _fis_variable(f"Input{number}", inputs[item.name], item.low, item.high, functions)
    for number, (name, output) in enumerate(outputs.items(), 1):
        constants = [(term, "constant", [value]) for term, value in output.constants.items()]
        lines += _fis_variable(f"Output{number}", name, *output.range, constants)
    lines += ["", "[Rules]"]
    for place, rule in enumerate(rule_base.all_rules):
        verdicts = [list(own.constants).index(own.by_rule[place]) + 1 for own in outputs.values()]
        lines.append(_fis_rule(rule_base, rule, " ".join(map(str, verdicts))))
    return "\n".join(lines) + "\n"


def _fis_variable(
    section: str, name: str, low: float, high: float, functions: list[tuple[str, str, list[float]]]
) -> list[str]:
    lines = ["", f"[{section}]", f"Name='{name}'", f"Range=[{_numbers([low, high])}]"]
    lines.append(f"NumMFs={len(functions)}")
    for number, (term, kind, values) in enumerate(functions, 1):
        # MATLAB gives a Gaussian's sigma before its mean; fuzzylite's own format, after.
        ordered = [values[place] for place in (1, 0, 3, 2)] if kind == "gauss2mf" else values
        lines.append(f"MF{number}='{term}':'{kind}',[{_numbers(ordered)}]")
    return lines


def _fis_rule(rule_base: RuleBase | RatingRules, rule: Rule, verdicts: str) -> str:
    asked = {condition.input: condition.term for condition in rule.conditions}
    terms = [
        item.terms.index(item.term(asked[item.name])) + 1 if item.name in asked else 0
        for item in rule_base.inputs
    ]
    if not asked:
        terms[0] = len(rule_base.inputs[0].peaks) + 1
    return f"{' '.join(map(str, terms))}, {verdicts} ({_numbers([rule.weight])}) : 1"


def _far_ends(item: Input, times: int) -> tuple[float, float]:
    low, high = min(item.low, item.peaks[0]), max(item.high, item.peaks[-1])
    return low - times * REACH * (high - low), high + times * REACH * (high - low)


def _function(item: Input, term: Term) -> tuple[str, list[float]]:
    """Return a term's MATLAB function, and its parameters in fuzzylite's order."""
    near, far = _far_ends(item, 1), _far_ends(item, 2)
    values = list(term.parameters)
    if term.shape == "gaussian":
        mean, left, right = values
        start, end = (
            near[0] if term.below is None else mean,
            near[1] if term.above is None else mean,
        )
        return "gauss2mf", [start, left or right, end, right or left]
    if term.below is None:
        return "trapmf", [far[0], near[0], *values[-2:]]
    if term.above is None:
        return "trapmf", [*values[:2], near[1], far[1]]
    return "trimf" if term.shape == "triangular" else "trapmf", values


def _names(rule_base: RuleBase | RatingRules) -> tuple[dict[str, str], dict[str, _Output]]:
    """Return distinct identifiers for the inputs, by name, and the outputs by theirs."""
    if not rule_base.inputs:
        raise InputError("The rule base has only a default rule, so there is no system to export.")
    narrow = [
        item.name
        for item in rule_base.inputs
        if min(b - a for a, b in pairwise(item.peaks)) < FINEST_GAP
    ]
    if narrow:
        logger.warning(
            "fuzzylite takes numbers within 1e-6 as equal, so its scores can differ where %s lies "
            "that near a corner of a term. Learn on a larger unit to avoid this.",
            listing(narrow),
        )
    names, outputs = [item.name for item in rule_base.inputs], _outputs(rule_base)
    taken: list[str] = []
    for name in [*names, *(output.name for output in outputs)]:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", plain).strip("_")
        if not stem[:1].isalpha() or _RESERVED.fullmatch(stem):
            stem = f"x_{stem}"
        identifier, count = stem[:_MAX_NAME], 1
        while identifier in taken:
            count += 1
            identifier = f"{stem[:_MAX_NAME]}_{count}"
        taken.append(identifier)
    return dict(zip(names, taken, strict=False)), dict(
        zip(taken[len(names) :], outputs, strict=True)
    )


def _respelled(inputs: dict[str, str], outputs: dict[str, _Output]) -> list[str]:
    """Say what each identifier stands for, where it lost more of its name than dots and spaces."""
    pairs = [(new, "the input", old, old) for old, new in inputs.items()]
    pairs += [(new, own.kind, own.meaning, own.name) for new, own in outputs.items()]
    return [
        f"{new} is {kind} {old!r}"
        for new, kind, old, whole in pairs
        if new != re.sub(r"[. ]", "_", whole)
    ]


def _term_name(name: str) -> str:
    return re.sub(r"\W", "_", name)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
