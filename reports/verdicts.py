"""The verdict in plain words. It follows from the stored verdicts and tests alone."""

from collections.abc import Iterator, Mapping
from typing import Any

from fuzzyemo.reports.formats import joined, p_value, percent
from fuzzyemo.reports.lookup import Results, lead_model, scored_models

_WORDS = {
    "above_chance": "better than chance",
    "chance": "no better than chance",
    "too_few_people": "too few people to tell",
}


def verdict_words(verdict: str) -> str:
    return _WORDS[verdict]


def report_verdict(results: Results) -> dict[str, Any]:
    """Return the ``headline`` of a report, and the ``remarks`` that set it in context."""
    lead = lead_model(results)
    return {
        "headline": _headline(results, lead),
        "remarks": [*_rivals(results, lead), *_leakage(results, lead)],
    }


def tuning_headline(results: Results) -> str:
    """Say what `adapt` gained. As for models, the test and the interval must agree."""
    verdict, difference = results["after"]["verdict"], results["difference"]
    if verdict == "too_few_people":
        return "Too few people to tell"
    if verdict == "chance":
        return "The tuned rules did no better than chance"
    low, high = difference["interval"]
    if difference["p_value"] >= results["protocol"]["alpha"] or low * high <= 0:
        return "Tuning made no clear difference"
    return "Tuning improved the rules" if low > 0 else "Tuning made the rules worse"


def _headline(results: Results, lead: Mapping[str, Any]) -> str:
    who = "The rules" if lead["name"] == "rules" else lead["title"]
    if lead["verdict"] == "too_few_people":
        return "Too few people to tell"
    if not any(model["verdict"] == "above_chance" for model in scored_models(results)):
        return "No model beat chance"
    if results["protocol"]["name"] == "subject":
        return f"{who} did {_WORDS[lead['verdict']]} on new people"
    return f"{who} did {_WORDS[lead['verdict']]} on people seen in training"


def _rivals(results: Results, lead: Mapping[str, Any]) -> Iterator[str]:
    others = [model for model in scored_models(results) if model is not lead]
    above = [model["title"] for model in others if model["verdict"] == "above_chance"]
    if lead["verdict"] == "too_few_people" and not above:
        fewest = results["protocol"]["fewest_people"]
        yield f"No model beat chance, nor could one: a verdict needs at least {fewest} people."
    elif lead["verdict"] != "above_chance" and above:
        yield f"{joined(above, 3)} did better than chance."
    elif (
        lead["verdict"] == "chance" and lead["score"]["interval"][0] > results["protocol"]["chance"]
    ):
        yield (
            "The interval lies above chance, but the stricter test "
            f"does not confirm it (p = {p_value(lead['p_holm'])}). More people are needed."
        )
    elif lead["verdict"] == "chance":
        yield "This score is no better than chance. A weak effect could still have been missed."
    elif others:
        best = max(others, key=lambda model: model["score"]["value"])
        differs = any(
            pair["differs"] and {pair["first"], pair["second"]} == {best["name"], lead["name"]}
            for pair in results["paired"]["windows"]
        )
        side = "higher" if best["score"]["value"] > lead["score"]["value"] else "lower"
        yield (
            f"The best other model ({best['title']}) scored {percent(best['score']['value'])}, "
            + (f"which is clearly {side}." if differs else "which is not clearly different.")
        )


def _upper_end(score: Mapping[str, Any]) -> float:
    return score["interval"][1] if score["interval"] else score["value"]


def _leakage(results: Results, lead: Mapping[str, Any]) -> Iterator[str]:
    audit = next((item for item in results["comparisons"] if item["name"] == "audit"), None)
    cells = {row["name"]: row["scores"].get(lead["name"]) for row in audit["rows"]} if audit else {}
    scores = {name: cell for name, cell in cells.items() if cell and not cell["error"]}
    if results["protocol"]["name"] != "subject":
        if "subject" in scores:
            yield f"With people held out, the score is {percent(scores['subject']['value'])}."
    elif "window" in scores and scores["window"]["value"] > _upper_end(lead["score"]):
        yield (
            "Shuffling everyone’s windows, which lets a model recognise the person, would give a "
            f"flattering {percent(scores['window']['value'])}."
        )
