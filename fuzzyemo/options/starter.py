"""The commented study.toml and the reference table, both generated from the schema."""

import json
import textwrap
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fuzzyemo.options.load import FORMAT_VERSION, walk


def starter_toml() -> str:
    """Return a study.toml in which every option stands, commented out, at its default."""
    lines = [
        "# Options for: fuzzyemo report manifest.csv --config study.toml --out DIR",
        "# Each stands at its default. Remove the # before a line to change it.",
        f"format_version = {FORMAT_VERSION}",
    ]
    options = sorted(walk(), key=lambda option: "." in option[0])
    for section, members in groupby(options, key=lambda option: option[0].rpartition(".")[0]):
        lines += ["", f"[{section}]"] if section else []
        for key, field in members:
            lines += ["", *(f"## {line}" for line in textwrap.wrap(_description(field), 92))]
            lines.append(f"# {key.rpartition('.')[2]} = {_default(field)}".rstrip())
    return "\n".join(lines) + "\n"


def options_table() -> str:
    """Return the Markdown table of docs/options.md."""
    rows = ["| Option | Default | Meaning |", "|---|---|---|"]
    for key, field in sorted(walk(), key=lambda option: "." in option[0]):
        default = f"`{_default(field)}`" if _default(field) else "unset"
        rows.append(f"| `{key}` | {default} | {_description(field)} |")
    return "\n".join(rows) + "\n"


def _description(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split())
    choices = ", ".join(str(choice) for choice in _choices(field.annotation))
    return f"{text} Values: {choices}." if choices else text


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _default(field: FieldInfo) -> str:
    value = field.get_default(call_default_factory=True)
    return "" if value is None else _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    return json.dumps(value, ensure_ascii=False)
