"""What the commands print of a rating."""

from fuzzyemo.cli.terminal import say, table
from fuzzyemo.errors import listing
from fuzzyemo.reports import ratings
from fuzzyemo.reports.formats import exact, fixed
from fuzzyemo.reports.verdicts import verdict_words
from fuzzyemo.results.schema.documents import RatedResults, RatingResults


def scores(results: RatingResults) -> None:
    rows = [
        (
            model["title"],
            ratings.with_ends(model["score"]),
            fixed(model["absolute_error"]["value"], 2),
            verdict_words(model["verdict"]),
        )
        if model["error"] is None
        else (model["title"], "failed", "", model["error"])
        for model in results["models"]
    ]
    where = "within" if results["target"]["within_people"] else "between"
    table(("Model", f"r {where} people (95% interval)", "Error", "Verdict"), rows)
    say(f"\n{ratings.rating_headline(results)}.", "bold")
    for line in (*ratings.rating_remarks(results), ""):
        say(line)
    table(("Control", "Finding", "Outcome"), ratings.rating_controls(results))
    if "measures" in results:
        say(f"\nWhat goes with {results['target']['name']}:", "bold")
        for line in ratings.what_goes_with(results):
            say(line)
    if rules := results["rules"]:
        say("\nRules, learned from everyone:", "bold")
        for rule in rules["table"]:
            say(f"{rule['rank']:>3}. {rule['text']}")
        value, weight = (exact(rules["default"][key]) for key in ("value", "weight"))
        say(f"     By default about {value} (weight {weight})")


def predictions(results: RatedResults) -> None:
    rows = [
        (
            own["subject"],
            listing((f"{t['trial']}: {ratings.trial_rating(t)}" for t in own["trials"]), 4),
        )
        for own in results["people"]
    ]
    table(("Person", f"{results['target']} by trial"), rows)
    say(f"How far to trust it: {ratings.rated_trust(results)}")
