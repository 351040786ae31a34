"""The words of a person's page."""

from collections import Counter
from collections.abc import Iterator

from fuzzyemo.core.modalities import signal_name
from fuzzyemo.core.protocols import PROTOCOL_TITLES
from fuzzyemo.reports.formats import count, interval, joined, percent
from fuzzyemo.reports.methods import eeg_steps, other_steps
from fuzzyemo.reports.verdicts import verdict_words
from fuzzyemo.results.schema.documents import PersonStates, PredictResults, TrialStates

#: Verdicts under which a model's answers may be read, if with care.
_USABLE = ("above_chance", "too_few_people")
_NAMED = 3


def recording_name(person: PersonStates, trial: TrialStates) -> str:
    """Name a trial by its file, where no other trial shares that."""
    files = [own["details"]["files"] if "details" in own else [] for own in person["trials"]]
    own = trial["details"]["files"] if "details" in trial else []
    if len(own) == 1 and files.count(own) == 1:
        return own[0].replace("\\", "/").rpartition("/")[2]
    sessions = len({other["session"] for other in person["trials"]}) > 1
    return f"session {trial['session']}, " * sessions + f"trial {trial['trial']}"


def person_headline(results: PredictResults, person: PersonStates) -> str:
    """Give each recording's answer. A long recording must not outvote a short one."""
    evidence, trials = results["model"]["evidence"], person["trials"]
    if "needs" in person:
        return "No answer: another recording is needed"
    if not person["states"]:
        return "No state could be determined"
    if evidence and evidence["verdict"] not in _USABLE:
        return "These answers are not findings"
    if len(trials) > _NAMED:
        tally = Counter(answer(own) for own in trials).most_common()
        return f"Of {count(len(trials), 'recording')}: " + joined([f"{a} in {n}" for a, n in tally])
    answers = []
    for own in trials:
        name = "This recording" if len(trials) == 1 else recording_name(person, own)
        how = sureness(own) if "details" in own else ""
        answers.append(f"{name}: {answer(own)}" + f" ({how})" * (how not in ("", "unclear")))
    return "; ".join(answers)


def answer(trial: TrialStates) -> str:
    unclear = "details" in trial and sureness(trial) == "unclear"
    return "no clear answer" if unclear else str(trial["predicted"])


def lacks_a_measure(trial: TrialStates) -> bool:
    """Tell whether an answer was given although a leading input is undefined throughout."""
    own = trial["details"]
    return own["n_determined"] > 0 and None in own["values"].values()


def sureness(trial: TrialStates) -> str:
    """Say how clear an answer is, from the windows that give it and those that do not."""
    own = trial["details"]
    if not own["n_determined"]:
        return ""
    if own["n_agree"] < 2 * (own["n_determined"] - own["n_agree"]):
        return "unclear"
    return "clear" if own["n_agree"] >= 0.75 * trial["n_windows"] else "leaning"


def trust(results: PredictResults) -> str:
    """Say what the model scored, for whom, and how people differed; or why it has no score."""
    model, evidence = results["model"], results["model"]["evidence"]
    if evidence is None:
        why = "was not tested with a stored calibration, or " * model.get("calibrated", False)
        return f"Unknown. This model {why}was edited after its test, so no score applies to it."
    ends = f" (95% interval {interval(evidence['interval'])})" if evidence["interval"] else ""
    scaled = ", each scaled by a calibration as here" * bool(
        model.get("calibrated") and evidence.get("calibrated")
    )
    text = (
        f"In its own study of {count(evidence['n_people'], 'person')}"
        f"{' (simulated)' * evidence['simulated']}, tested on "
        f"{PROTOCOL_TITLES[evidence['protocol']].lower()}{scaled}, the model’s balanced accuracy "
        f"for single windows was {percent(evidence['score'])}{ends}, where chance is "
        f"{percent(evidence['chance'])}: {verdict_words(evidence['verdict'])}."
    )
    if evidence["n_people"] > 1 and (people := evidence.get("people")):
        low, high, failed = people
        text += (
            f" Single people scored from {percent(low, 0)} to {percent(high, 0)}, and "
            f"{failed:.0f} of them no better than chance. That does not tell how well it works "
            "for this person."
        )
    return text


def own_score(results: PredictResults, person: PersonStates) -> str:
    """Give the person's score against their labels, where they have two."""
    score = results.get("score")
    own = (
        [item for item in score["people"] if item["subject"] == person["subject"]] if score else []
    )
    if not (score and own):
        return ""
    known = " The model learned from people in these data, so that is no test of it."
    return (
        f"Against the given labels, this person’s windows score {percent(own[0]['value'])} "
        f"(balanced accuracy; chance {percent(own[0]['chance'])})."
        + known
        * bool(score["n_same_people"])
    )


def filing_facts(results: PredictResults, person: PersonStates) -> Iterator[tuple[str, str]]:
    """Yield what is needed to trace the page: files, date, montage, filters and model."""
    model, recipe = results["model"], results["model"].get("recipe")
    files = dict.fromkeys(
        n for t in person["trials"] if "details" in t for n in t["details"]["files"]
    )
    yield "Files", joined(files, 12) or results["study"]["name"]
    yield "Analysed", f"{results['created'][:10]}, by fuzzyemo {results['versions']['fuzzyemo']}"
    if recipe and "eeg" in recipe["modalities"]:
        channels = recipe["eeg"]["channels"]
        yield "Montage", f"{count(len(channels), 'electrode')}: {', '.join(channels)}"
        steps = eeg_steps(recipe["eeg"], len(channels), resampled=True)
        yield "Filters", f"EEG was {joined(steps)}."
    for name in (own for own in (recipe or {}).get("modalities", ()) if own != "eeg"):
        yield (
            signal_name(name)[:1].upper() + signal_name(name)[1:],
            f"It {other_steps(name, recipe or {})}.",
        )
    windows = f", on windows of {model['window_seconds']:g} s" if model["window_seconds"] else ""
    identity = f" Identity {model['identity'][:12]}." if "identity" in model else ""
    yield "Model", f"{model.get('title', 'Fuzzy rules')}{windows}.{identity}"
