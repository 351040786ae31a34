"""The verdict in plain words. It follows from the stored verdicts and tests alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fuzzyemo.core.estimates import Estimate, RivalTest
from fuzzyemo.reports.formats import capital, fixed, joined, p_value, percent
from fuzzyemo.reports.lookup import (
    judged_models,
    lead_model,
    scored_models,
    subject_of_verdict,
    what_differs,
)
from fuzzyemo.results.schema.documents import (
    AdaptResults,
    PredictResults,
    ReportResults,
    Results,
)
from fuzzyemo.results.schema.rules import BandRules
from fuzzyemo.results.schema.scores import ScoredModel, Stage

_WORDS = {
    "above_chance": "better than chance",
    "chance": "no better than chance",
    "too_few_people": "too few people to tell",
    "no_shared_direction": "no direction that people share",
    "known_stimuli_only": "fails on new stimuli",
    "too_few_stimuli": "too few stimuli to tell",
    "drift": "follows the time of recording",
    "unconfirmed": "too weak to confirm",
    "same_people": "learned from these same people",
    "explained": "explained by another cause",
}
_TESTED_ON = {"subject": "new people", "stimulus": "new people and new stimuli"}
#: What was found in place of a state that shows alike in everyone: a headline, and the reason.
_FOUND_INSTEAD = {
    "no_shared_direction": (
        "The states differ within each person, but in no direction that people share",
        "Mirror images of the data score above chance too. So the model reads how far a window "
        "lies from the person’s average, which says that a state is rare, and not what it is like.",
    ),
    "known_stimuli_only": (
        "{who} recognised these stimuli, and failed on new ones",
        "People saw the same stimuli, and the model learned to tell those apart. With stimuli "
        "held out too, most of its lead on chance is gone.",
    ),
    "too_few_stimuli": (
        "{who} beat chance on these stimuli, which are too few to speak for others",
        "The score on new stimuli could be the luck of these few. More stimuli are needed.",
    ),
    "drift": (
        "{who} followed the time of recording, which cannot be told from the state",
        "The answers also change within one state, so tiredness or a drifting sensor can explain "
        "much of the difference between states.",
    ),
    "unconfirmed": (
        "The lead on chance is too weak to confirm",
        "Mirror images of the data score lower, but not clearly. More people are needed.",
    ),
    "same_people": (
        "{who} came from these same people, so this is no test",
        "The model was learned from people who are tested here. Try it on others.",
    ),
    "explained": (
        "{who} scored above chance, but not with {rival} held fixed",
        "Among windows that are alike in that respect, most of the lead on chance is gone.",
    ),
}


def verdict_words(verdict: str) -> str:
    return _WORDS[verdict]


def headline(results: Results) -> str:
    """Return the verdict on any kind of run, in a line."""
    if results["kind"] == "predict":
        return _prediction_headline(results)
    if results["kind"] == "adapt":
        return tuning_headline(results)
    lead = lead_model(results)
    return _headline(results, lead) + _qualification(results, lead)


def rules_are_findings(results: ReportResults | AdaptResults) -> bool:
    """Tell whether the rules may be read as saying something about people."""
    rules = judged_models(results).get("rules" if results["kind"] == "report" else "after")
    return rules is not None and rules["verdict"] == "above_chance"


def why_no_findings(results: ReportResults | AdaptResults) -> str:
    failed = subject_of_verdict(results)["verdict"] in _FOUND_INSTEAD
    return "They did not pass the controls" if failed else "They were not shown to beat chance"


def band_is_exploratory(results: ReportResults, band: BandRules) -> bool:
    above = _lower_end(band["score"]) > results["protocol"]["chance"]
    return not (above and rules_are_findings(results))


def _prediction_headline(results: PredictResults) -> str:
    evidence = results["model"]["evidence"]
    if all("needs" in person for person in results["people"]):
        return "No answer, since the person’s scale is not known"
    if evidence is None:
        return "This model has no score as it stands"
    who = (
        "their own study, these rules were"
        if results["model"]["table"]
        else "its own study, it was"
    )
    return f"In {who} judged: {_WORDS[evidence['verdict']]}"


def report_verdict(results: ReportResults) -> dict[str, Any]:
    """Return the ``headline`` of a report, and the ``remarks`` that set it in context."""
    lead = lead_model(results)
    reason = _FOUND_INSTEAD.get(lead["verdict"], ())[1:]
    return {
        "headline": headline(results),
        "remarks": [
            *reason,
            *_other_models(results, lead),
            *_ranking(results),
            *_leakage(results, lead),
        ],
    }


def tuning_headline(results: AdaptResults) -> str:
    """Say what `adapt` gained, and what else it could be."""
    return _tuning(results) + _qualification(results, results["after"])


def _tuning(results: AdaptResults) -> str:
    verdict, difference = results["after"]["verdict"], results["difference"]
    if verdict == "too_few_people":
        return "Too few people to tell"
    if verdict == "chance":
        return "The tuned rules did no better than chance"
    if verdict in _FOUND_INSTEAD:
        return found_instead("The tuned rules", results["after"])
    low, high = difference["interval"] or (0, 0)
    if (difference["p_value"] or 0) >= results["protocol"]["alpha"] or low * high <= 0:
        return "Tuning made no clear difference"
    return "Tuning improved the rules" if low > 0 else "Tuning made the rules worse"


def _headline(results: ReportResults, lead: ScoredModel) -> str:
    who = "The rules" if lead["name"] == "rules" else lead["title"]
    if lead["verdict"] == "too_few_people":
        return "Too few people to tell"
    if lead["verdict"] in _FOUND_INSTEAD:
        return found_instead(who, lead)
    if not any(model["verdict"] == "above_chance" for model in scored_models(results)):
        failed = any(model["verdict"] in _FOUND_INSTEAD for model in scored_models(results))
        return "No model beat chance and passed the controls" if failed else "No model beat chance"
    whom = _TESTED_ON.get(results["protocol"]["name"], "people seen in training")
    if lead["verdict"] == "above_chance":
        return f"{who} did better than chance on {whom}"
    but = "the rules" if lead["name"] == "rules" else lead["title"]
    return f"Other models did better than chance on {whom}, but not {but}"


def found_instead(who: str, model: Mapping[str, Any]) -> str:
    """Return the headline of a verdict that was withdrawn."""
    explaining = (own["words"] for own in model.get("rivals", ()) if own["outcome"] == "explains")
    return _FOUND_INSTEAD[model["verdict"]][0].format(who=who, rival=joined(explaining))


def _qualification(results: ReportResults | AdaptResults, model: ScoredModel | Stage) -> str:
    standing = [m for m in judged_models(results).values() if m["verdict"] == "above_chance"]
    models = [model] if model in standing or not standing else standing
    return qualification(models, bool(standing), what_differs(results))


def qualification(models: Sequence[Mapping[str, Any]], stands: bool, cause: str) -> str:
    """Name the rivals of a lead that `stands` or, without one, those that no lead could escape."""
    clauses = dict.fromkeys(
        _clause(own)
        for own in (own for model in models for own in model.get("rivals", ()))
        if own["outcome"] == "confounded" and (stands or not own["separable"])
    )
    if not clauses or models[0]["verdict"] == "too_few_people":
        return ""
    *first, last = clauses
    text = ", and ".join(filter(None, [", ".join(first), last]))
    can = "cannot show" if stands else "could not have shown"
    return f". {capital(text)}, so this study {can} that the {cause} is the cause"


def _clause(rival: RivalTest) -> str:
    """Say why a rival is not excluded."""
    unclear = f"the lead is not clear with {rival['words']} held fixed"
    return rival["reason"] if rival["predicts"] else unclear


def _other_models(results: ReportResults, lead: ScoredModel) -> Iterator[str]:
    others = [model for model in scored_models(results) if model is not lead]
    above = [model for model in others if model["verdict"] == "above_chance"]
    if lead["verdict"] == "too_few_people" and not above:
        fewest = results["protocol"]["fewest_people"]
        yield f"No model beat chance, nor could one: a verdict needs at least {fewest} people."
    elif lead["verdict"] != "above_chance" and above:
        best = max(above, key=_value)
        yield (
            f"{joined((model['title'] for model in above), 4)} did better than chance, with "
            f"{'up to ' * (len(above) > 1)}{percent(best['score']['value'])}."
        )
    elif lead["verdict"] in _FOUND_INSTEAD:
        return
    elif failed := [
        model
        for model in others
        if model["verdict"] in _FOUND_INSTEAD and lead["verdict"] == "chance"
    ]:
        best = max(failed, key=_value)
        yield (
            f"{best['title']} scored {percent(best['score']['value'])}, but a control gave the "
            f"verdict “{_WORDS[best['verdict']]}”."
        )
    elif lead["verdict"] == "chance" and _lower_end(lead["score"]) > results["protocol"]["chance"]:
        yield (
            "The interval lies above chance, but the stricter test "
            f"does not confirm it (p = {p_value(lead['p_holm'])}). More people are needed."
        )
    elif lead["verdict"] == "chance":
        yield "This score is no better than chance. A weak effect could still have been missed."
    elif tested := [model for model in others if model["verdict"] != "same_people"]:
        best = max(tested, key=_value)
        differs = any(
            pair["differs"] and {pair["first"], pair["second"]} == {best["name"], lead["name"]}
            for pair in results["paired"]["windows"]
        )
        side = "higher" if _value(best) > _value(lead) else "lower"
        yield (
            f"The best other model ({best['title']}) scored {percent(best['score']['value'])}, "
            + (f"which is clearly {side}." if differs else "which is not clearly different.")
        )


def _ranking(results: ReportResults) -> Iterator[str]:
    """Name a sound model that ranks the windows clearly better, whatever its threshold."""
    sound = {m["name"]: m for m in scored_models(results) if m["verdict"] == "above_chance"}
    ahead = [
        (pair["value"], sound[pair["first"]]["title"])
        for pair in results["paired"].get("roc_auc", ())
        if pair["differs"] and pair["first"] in sound and (pair["value"] or 0) > 0
    ]
    if ahead:
        gap, title = max(ahead)
        yield f"{title} is clearly ahead in ROC AUC, by {fixed(gap, 2)}."


def _value(model: ScoredModel) -> float:
    return model["score"]["value"] or 0.0


def _lower_end(score: Estimate) -> float:
    return score["interval"][0] if score["interval"] else 0.0


def _upper_end(score: Estimate) -> float:
    return score["interval"][1] if score["interval"] else score["value"] or 0.0


def _leakage(results: ReportResults, lead: ScoredModel) -> Iterator[str]:
    audit = next((item for item in results["comparisons"] if item["name"] == "audit"), None)
    cells = {row["name"]: row["scores"].get(lead["name"]) for row in audit["rows"]} if audit else {}
    scores = {name: cell for name, cell in cells.items() if cell and not cell["error"]}
    if results["protocol"]["name"] not in ("subject", "stimulus"):
        if "subject" in scores:
            yield f"With people held out, the score is {percent(scores['subject']['value'])}."
    elif "window" in scores and (scores["window"]["value"] or 0) > _upper_end(lead["score"]):
        yield (
            "Shuffling everyone’s windows, which lets a model recognise the person, would give a "
            f"flattering {percent(scores['window']['value'])}."
        )
