"""Finding things in results.json."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from fuzzyemo.errors import InputError, unknown
from fuzzyemo.results.document import load_results as load_results
from fuzzyemo.results.schema.documents import AdaptResults, ReportResults, Results
from fuzzyemo.results.schema.physiology import Physiology
from fuzzyemo.results.schema.rules import RulesSection, RulesWithInputs
from fuzzyemo.results.schema.scores import ScoredModel, Stage

Item = TypeVar("Item", bound=Mapping[str, Any])


def as_report(results: Results) -> ReportResults:
    if results["kind"] != "report":
        raise InputError(f"This needs the results of 'report', found those of '{results['kind']}'.")
    return results


def models_that_ran(results: Results) -> list[ScoredModel]:
    return [model for model in as_report(results)["models"] if model["error"] is None]


def scored_models(results: Results) -> list[ScoredModel]:
    """Return the models that ran, without the trivial one."""
    return [model for model in models_that_ran(results) if model["family"] != "trivial"]


def lead_model(results: Results) -> ScoredModel:
    """Return the rules, or else the first model that ran, so that no score has a say in it."""
    ran = scored_models(results) or models_that_ran(results)
    return next((model for model in ran if model["name"] == "rules"), ran[0])


def judged_models(results: ReportResults | AdaptResults) -> dict[str, ScoredModel | Stage]:
    """Return, by name, all that has a score and a verdict."""
    if results["kind"] == "adapt":
        return {"before": results["before"], "after": results["after"]}
    return {model["name"]: model for model in models_that_ran(results)}


def subject_of_verdict(results: ReportResults | AdaptResults) -> ScoredModel | Stage:
    """Return what the headline speaks of."""
    return results["after"] if results["kind"] == "adapt" else lead_model(results)


def what_differs(results: ReportResults | AdaptResults) -> str:
    """Return the word for a class."""
    return "group" if results["study"].get("unit") == "person" else "state"


def find_model(results: Results, name: str | None) -> ScoredModel:
    lead = lead_model(results)
    return lead if name is None else find(models_that_ran(results), "name", name, "model")


def find(items: Sequence[Item], key: str, value: str, kind: str) -> Item:
    """Return the item with this value under `key`, or offer the nearest."""
    for item in items:
        if item[key] == value:
            return item
    raise unknown(kind, value, (item[key] for item in items))


def rules_of(results: Results) -> RulesWithInputs:
    """Return the section that describes the rule base."""
    section = results["model"] if results["kind"] == "predict" else results["rules"]
    if not section:
        raise InputError("These results hold no rules. Run the report with 'rules' in --models.")
    return section


def tested_rules(results: Results) -> RulesSection:
    """Return a report's section on the rules, which also says how they were found."""
    rules_of(results)
    section = as_report(results)["rules"]
    assert section is not None
    return section


def physiology_of(results: Results) -> Physiology:
    if "physiology" not in as_report(results):
        raise InputError("These results were stored without the physiology. Repeat the run.")
    return as_report(results)["physiology"]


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


def shared_inputs(runs: Sequence[tuple[str, ReportResults]]) -> list[tuple[str, list[str]]]:
    """Return the inputs, in words, that rules which beat chance use in two or more real runs."""
    users: dict[str, list[str]] = {}
    for name, results in runs:
        rules, real = results["rules"], not results["study"]["simulated"]
        if rules and real and lead_model(results)["verdict"] == "above_chance":
            for item in rules["inputs"]:
                users.setdefault(item["words"] or item["name"], []).append(name)
    shared = [(words, names) for words, names in users.items() if len(names) > 1]
    return sorted(shared, key=lambda pair: -len(pair[1]))
