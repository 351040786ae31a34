"""The file of written rules, checked against the study that it is to be tested on."""

import numpy as np

from fuzzyemo.core.text import read_text
from fuzzyemo.errors import InputError
from fuzzyemo.extraction.fingerprints import recognised
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.extraction.scaling import is_scaled_unit
from fuzzyemo.fuzzy.rule_text import Limits, at_line, parse_rules
from fuzzyemo.fuzzy.written import WrittenRules


def written_rules(prepared: PreparedStudy) -> WrittenRules:
    """Read the rules that the options name, or refuse them with the line at fault."""
    file, table = prepared.options.rules.file, prepared.table
    assert file is not None
    target = prepared.options.target
    classes = sorted(set(table.windows["label"])) if target is None else []
    written, limits = parse_rules(read_text(file), file.name, table.names, classes, target)
    for own in limits:
        column = table.pick([own.input.name])
        with at_line(file.name, own.line):
            _check_unit(own, column.features[0].unit)
            _check_range(own, column.values[:, 0], column.features[0].unit)
    return written


def people_behind(prepared: PreparedStudy) -> set[str]:
    """Return the subjects of this study whom the written rules were learned from."""
    return recognised(prepared.study, prepared.trial_means, written_rules(prepared).fingerprints)


def _check_unit(limits: Limits, unit: str) -> None:
    """A table's own units are unknown, so any may be given that is not one of scaling."""
    given, own = (
        text.casefold().replace("’", "'").replace("μ", "u") for text in (limits.unit, unit)
    )
    short = given == "sd" and own.startswith("sd ")
    if given in ("", own) or short or not (unit or is_scaled_unit(limits.unit)):
        return
    advice = "Convert them, or leave the limits out to have them fitted."
    if is_scaled_unit(unit) or is_scaled_unit(limits.unit):
        advice = "Set --normalize as the limits need it, or leave them out to have them fitted."
    raise InputError(
        f"The limits are in '{limits.unit}', and in this run {limits.input.name} is "
        f"{f'in {unit!r}' if unit else 'not scaled'}. {advice}"
    )


def _check_range(limits: Limits, values: np.ndarray, unit: str) -> None:
    assert limits.input.peaks is not None
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if high < limits.input.peaks[0] or low > limits.input.peaks[-1]:
        raise InputError(
            f"{limits.input.name} lies between {low:.4g} and {high:.4g} {unit}".rstrip()
            + " in this run, wholly outside its limits. Are they in another unit?"
        )
