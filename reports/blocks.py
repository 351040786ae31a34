"""The blocks of a rule base: written rules, and those that eyes or muscles may drive or not."""

from collections.abc import Sequence
from typing import NamedTuple

from fuzzyemo.reports.formats import joined, percent, score_with_interval
from fuzzyemo.reports.lookup import lead_model, rules_of
from fuzzyemo.results.schema.documents import ReportResults, Results
from fuzzyemo.results.schema.rules import InputFacts, RankedRule
from fuzzyemo.results.schema.scores import Cell

_HEADINGS = {
    "written": "Written rules",
    "first": "Rules on signals that eyes and muscles do not readily drive",
    "second": "Further rules, on signals that eyes or muscles can drive",
}


class RuleBlock(NamedTuple):
    """Rules under a heading, with a line on what they achieve. A sole block has neither."""

    heading: str
    remark: str
    rules: list[RankedRule]


def rule_blocks(results: Results) -> list[RuleBlock]:
    """Return the blocks in the order in which they were learned."""
    table = rules_of(results)["table"]
    blocks = {name: [own for own in table if own.get("block") == name] for name in _HEADINGS}
    if results["kind"] != "report" or not any(blocks.values()):
        return [RuleBlock("", "", table)]
    alone, remarks = _without_artefacts(results), dict.fromkeys(blocks, "")
    if "rules" in alone:
        whole = score_with_interval(lead_model(results)["score"])
        first = "With the written ones" if blocks["written"] else "Alone"
        remarks["first"] = (
            f"{first}, such rules score {score_with_interval(alone['rules'])} on held-out data."
        )
        remarks["second"] = f"Both blocks together score {whole}." * bool(blocks["second"])
    elif len(blocks["first"]) == len(table):
        return [RuleBlock("", _lack(table), table)]
    headings = _HEADINGS | ({} if alone or blocks["second"] else {"first": "Learned rules"})
    return [
        RuleBlock(headings[name], f"{remarks[name]} {_lack(rules)}".strip(), rules)
        for name, rules in blocks.items()
        if rules or remarks[name]
    ]


def _lack(rules: Sequence[RankedRule]) -> str:
    if not rules:
        return "No such rule was worth its place."
    return "No rule here is firm: take each as a hint." * all(
        rule.get("tentative") for rule in rules
    )


def rule_prone_to(rule: RankedRule, inputs: Sequence[InputFacts]) -> list[str]:
    """Return ``eye``, ``muscle``, both or neither."""
    used = {condition["input"] for condition in rule["conditions"]}
    return sorted({x for item in inputs if item["name"] in used for x in item.get("prone_to", ())})


def artefact_remark(results: ReportResults) -> str:
    """Name the rules with such inputs, and give the scores without them. Empty where none has."""
    rules = results["rules"]
    if not rules:
        return ""
    ranks = [rule["rank"] for rule in rules["table"] if rule_prone_to(rule, rules["inputs"])]
    if not ranks:
        return ""
    who = (
        f"Rules {joined(ranks)} use inputs" if len(ranks) > 1 else f"Rule {ranks[0]} uses an input"
    )
    titles = {model["name"]: model["title"] for model in results["models"]}
    scores = [
        f"{'the rules score' if name == 'rules' else titles[name]} {percent(cell['value'])}"
        for name, cell in _without_artefacts(results).items()
    ]
    without = f" Learned without any such input, {joined(scores)}." * bool(scores)
    return f"{who} that eye or muscle activity can drive.{without}"


def _without_artefacts(results: ReportResults) -> dict[str, Cell]:
    """Return, by model, the score on the first block's inputs."""
    tables = (own for own in results["comparisons"] if own["name"] == "artefacts")
    cells = next((table["rows"][-1]["scores"] for table in tables), {})
    return {name: cell for name, cell in cells.items() if not cell["error"]}
