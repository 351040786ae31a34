"""Finding things in results.json."""

from collections.abc import Mapping, Sequence
from typing import Any

from fuzzyemo.errors import InputError, unknown

Results = Mapping[str, Any]


def scored_models(results: Results) -> list[dict[str, Any]]:
    """Return the models that ran, without the trivial one."""
    if results["kind"] != "report":
        raise InputError(f"This needs the results of 'report', found those of '{results['kind']}'.")
    return [m for m in results["models"] if not m["error"] and m["family"] != "trivial"]


def lead_model(results: Results) -> dict[str, Any]:
    """Return the rules, or else the first model that ran, so that no score has a say in it."""
    ran = scored_models(results) or [m for m in results["models"] if not m["error"]]
    return next((model for model in ran if model["name"] == "rules"), ran[0])


def find_model(results: Results, name: str | None) -> dict[str, Any]:
    lead = lead_model(results)
    ran = [model for model in results["models"] if not model["error"]]
    return lead if name is None else find(ran, "name", name, "model")


def find(items: Sequence[dict[str, Any]], key: str, value: str, kind: str) -> dict[str, Any]:
    """Return the item with this value under `key`, or offer the nearest."""
    for item in items:
        if item[key] == value:
            return item
    raise unknown(kind, value, (item[key] for item in items))


def rules_of(results: Results, part: str = "table") -> dict[str, Any]:
    """Return the section that describes the rule base, which must hold `part`."""
    section = results.get("model" if results["kind"] == "predict" else "rules")
    if not section:
        raise InputError("These results hold no rules. Run the report with 'rules' in --models.")
    if part not in section:
        raise InputError(f"The results of '{results['kind']}' hold no '{part}'; use a report's.")
    return section


def class_labels(results: Results) -> list[str]:
    """Return the classes in the order of the confusion matrices."""
    if results["kind"] == "report":
        return [item["label"] for item in results["study"]["classes"]]
    return [str(label) for label in rules_of(results)["rule_base"]["classes"]]


def fold_facts(model: Mapping[str, Any], key: str) -> list[Any]:
    """Return what the folds that have it hold under `key`."""
    return [fold[key] for fold in model["folds"] if fold.get(key)]


def extreme_examples(model: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each class's best and then its worst example, over all folds."""
    examples = [item for own in fold_facts(model, "examples") for item in own]
    return [
        pick(own, key=lambda item: item["probability"])
        for label in dict.fromkeys(item["label"] for item in examples)
        for kind, pick in (("best", max), ("worst", min))
        if (own := [item for item in examples if (item["label"], item["kind"]) == (label, kind)])
    ]


def shared_inputs(runs: Sequence[tuple[str, Results]]) -> list[tuple[str, list[str]]]:
    """Return the inputs, in words, that rules which beat chance use in two or more real runs."""
    users: dict[str, list[str]] = {}
    for name, results in runs:
        found = results["rules"] and lead_model(results)["verdict"] == "above_chance"
        if found and not results["study"]["simulated"]:
            for item in results["rules"]["inputs"]:
                users.setdefault(item["words"] or item["name"], []).append(name)
    shared = [(words, names) for words, names in users.items() if len(names) > 1]
    return sorted(shared, key=lambda pair: -len(pair[1]))
