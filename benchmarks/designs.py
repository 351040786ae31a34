"""Simulated feature tables that tempt a false verdict, and some with an effect to find.

Every window is noise of SD 1 around its trial, trials lie around their person with SD 0.5, and
people differ with SD 1. Each person's trials come in an order of their own, unless a study says
otherwise. What all cohorts of a study share, such as a clip's signature, is drawn from `world`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

FEATURES = [f"f{number}" for number in range(1, 9)]
THREE = np.arange(len(FEATURES)) < 3
#: A moderate effect: half of the SD within a person and class, in three of the eight features.
MODERATE = 0.5 * np.hypot(1, 0.5) * THREE
#: The SD between people's means, where each has one trial of ten windows.
_BETWEEN_PEOPLE = np.sqrt(1 + 0.5**2 + 1 / 10)
_UNEQUAL = ["common"] * 12 + ["rare"] * 4


@dataclass(frozen=True)
class SimulatedTable:
    """A way to draw a feature table, and how to judge its report.

    Attributes
    ----------
    cause : str
        The rival that a claim must name. Where it is empty, no claim may be made.
    at_chance : bool
        Every model's true score is chance.
    means_differ : bool
        A finding is true, since the skew turns more spread into a higher mean.
    """

    make: Callable[[Generator, Generator], pd.DataFrame]
    normalize: str = "subject"
    cause: str = ""
    at_chance: bool = False
    means_differ: bool = False
    target: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        return {"normalize": self.normalize, "target": self.target}

    def draw(self, seed: int, cohort: int = 0) -> pd.DataFrame:
        rng, world = np.random.default_rng([seed, cohort + 1]), np.random.default_rng([seed, 0])
        table = self.make(rng, world).drop(columns="item")
        return table.assign(subject=f"c{cohort}" + table["subject"])


def _noise(
    rng: Generator,
    world: Generator,
    labels: Sequence[str] = ("a", "b") * 3,
    n_windows: int | Sequence[int] = 4,
    *,
    n_people: int = 10,
    same_order: float = 0,
) -> pd.DataFrame:
    """`item` is a trial's position in `labels`. The share `same_order` of people keep it."""
    items = np.repeat(np.arange(len(labels)), n_windows)
    orders = np.array(
        [
            np.arange(len(labels))
            if person < same_order * n_people
            else rng.permutation(len(labels))
            for person in range(n_people)
        ]
    )
    values = rng.normal(size=(n_people, 1, len(FEATURES)))
    values = values + rng.normal(size=(n_people, len(items), len(FEATURES)))
    values += rng.normal(0, 0.5, (n_people, len(labels), len(FEATURES)))[:, items]
    person, item = np.repeat(np.arange(n_people), len(items)), np.tile(items, n_people)
    table = pd.DataFrame(values.reshape(-1, len(FEATURES)), columns=FEATURES).assign(
        subject=[f"p{number + 1}" for number in person],
        trial=orders[person, item] + 1,
        item=item,
        label=np.array(labels)[item],
    )
    return table.iloc[np.lexsort((table["trial"], person))].reset_index(drop=True)


def _shifted(table: pd.DataFrame, shift: np.ndarray) -> pd.DataFrame:
    return table.assign(**(table[FEATURES] + shift))


def _where(table: pd.DataFrame, label: str) -> np.ndarray:
    return (table["label"] == label).to_numpy()[:, None]


def _person(table: pd.DataFrame) -> np.ndarray:
    return pd.factorize(table["subject"])[0]


def _time(table: pd.DataFrame) -> np.ndarray:
    people = table.groupby("subject")["trial"]
    return (people.cumcount() / people.transform("size")).to_numpy()[:, None]


def _own_directions(rng: Generator, table: pd.DataFrame, label: str, size: float) -> pd.DataFrame:
    own = rng.normal(0, size, (table["subject"].nunique(), len(FEATURES)))
    return _shifted(table, own[_person(table)] * _where(table, label))


def _unequal_lengths(rng: Generator, world: Generator) -> pd.DataFrame:
    """Two states differ much. For half of the people the first is the long one."""
    table = _noise(rng, world, ["long", "short"], [15, 5])
    sign = np.where(_person(table) % 2, 1, -1)[:, None]
    return _shifted(table, sign * world.normal(0, 2, len(FEATURES)) * _where(table, "short"))


def _scaled_beforehand(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _unequal_lengths(rng, world)
    people = table.groupby("subject")[FEATURES]
    return table.assign(**((table[FEATURES] - people.transform("mean")) / people.transform("std")))


def _unequal_trials(rng: Generator, world: Generator) -> pd.DataFrame:
    return _own_directions(rng, _noise(rng, world, _UNEQUAL), "rare", 2.5)


def _skewed(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _unequal_trials(rng, world)
    return table.assign(**np.exp(table[FEATURES] / 2))


def _skewed_rare_class(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _noise(rng, world, ["neutral"] * 36 + ["fear"] * 4, 1, n_people=20)
    return table.assign(**np.exp(table[FEATURES]))


def _clips(
    rng: Generator,
    world: Generator,
    labels: Sequence[str],
    size: float = 2.0,
    column: str = "stimulus",
    n_people: int = 10,
    effect: float = 0.0,
) -> pd.DataFrame:
    """Everyone sees the same clips, and each clip has a random signature."""
    table = _noise(rng, world, labels, 3, n_people=n_people)
    table = _shifted(table, world.normal(0, size, (len(labels), len(FEATURES)))[table["item"]])
    table = _shifted(table, effect * MODERATE * _where(table, labels[-1]))
    return table.assign(**{column: "clip" + table["item"].astype(str)})


def _clips_and_mix(rng: Generator, world: Generator) -> pd.DataFrame:
    return _own_directions(rng, _clips(rng, world, _UNEQUAL, 1.0), "rare", 2.5)


def _twins(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _noise(rng, world, ["a", "b"], 12, n_people=8)
    table = _own_directions(rng, _own_directions(rng, table, "a", 2.0), "b", 2.0)
    noise = rng.normal(0, 0.2 * table[FEATURES].std(), table[FEATURES].shape)
    twins = _shifted(table, noise).assign(subject=table["subject"].str.replace("p", "q"))
    return pd.concat([table, twins], ignore_index=True)


def _bookkeeping(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _noise(rng, world, ["a", "a", "b", "b"], 6, same_order=1)
    row = table.groupby("subject").cumcount()
    clock = 4 * row + rng.uniform(0, 1, len(table))
    return table.assign(Timestamp=4.0 * row, x1=clock, x2=7.0 * _where(table, "b")[:, 0])


def _self_report(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _noise(rng, world, n_people=20)
    trial = table.groupby(["subject", "trial"]).ngroup()
    rating = rng.normal(3, 1.2, trial.max() + 1)[trial] + 2.5 * _where(table, "b")[:, 0]
    return table.assign(rating=rating.round(1))


def _drift(rng: Generator, world: Generator) -> pd.DataFrame:
    """One state always comes first, and the features drift by 1 to 8 SD over a session."""
    table = _noise(rng, world, ["first", "second"], 20, same_order=1)
    return _shifted(table, _time(table) * 2 ** world.uniform(0, 3) * THREE)


def _drift_without_order(rng: Generator, world: Generator) -> pd.DataFrame:
    return _drift(rng, world).assign(trial=lambda table: table["label"])


def _alternating(rng: Generator, world: Generator, settling: bool = False) -> pd.DataFrame:
    table = _noise(rng, world, ["rest", "task"] * 3, 10, n_people=20, same_order=1)
    return _shifted(table, 4 * THREE * (np.exp(-5 * _time(table)) if settling else _time(table)))


def _first_trial(rng: Generator, world: Generator) -> pd.DataFrame:
    """Three people in four rest first, and whatever comes first is different."""
    table = _noise(rng, world, ["rest", "task"], 10, n_people=32, same_order=0.5)
    return _shifted(table, 2 * THREE * (table[["trial"]] == 1).to_numpy())


def _days(rng: Generator, world: Generator) -> pd.DataFrame:
    """Each state has its own day. Nine in ten rest on the first, and the second day differs."""
    table = _noise(rng, world, ["rest", "task"], 10, n_people=20, same_order=0.8)
    table = table.assign(session=table["trial"], trial=1)
    return _shifted(table, 2 * THREE * (table[["session"]] == 2).to_numpy())


def _dropout(rng: Generator, world: Generator) -> pd.DataFrame:
    table = _noise(rng, world, ["rest", "stress"] * 3, 8, n_people=16)
    lost = rng.random(len(table)) < np.where(table["label"] == "stress", 0.4, 0.05)
    table.loc[lost, FEATURES[:2]] = np.nan
    return table


def _groups(
    rng: Generator, world: Generator, sizes: Sequence[int] = (20, 20), effect: float = 0.0
) -> pd.DataFrame:
    """One label a person. `effect` is in SD between people, in three features."""
    table = _noise(rng, world, [""], 10, n_people=sum(sizes))
    labels = rng.permutation(np.repeat(["control", "patient"], sizes))
    table = table.assign(label=labels[_person(table)])
    return _shifted(table, effect * _BETWEEN_PEOPLE * THREE * _where(table, "patient"))


def _at_sites(table: pd.DataFrame, site: np.ndarray, world: Generator) -> pd.DataFrame:
    offsets = world.normal(0, 1, (site.max() + 1, len(FEATURES)))
    return _shifted(table, offsets[site[_person(table)]]).assign(site=site[_person(table)] + 1)


def _clinics(rng: Generator, world: Generator, n_sites: int = 2) -> pd.DataFrame:
    """Every other clinic has four patients in five, and the rest one in five."""
    table = _groups(rng, world, (10 * n_sites,) * 2)
    groups = table.groupby("subject", sort=False)["label"].first()
    turn, sick = groups.groupby(groups).cumcount().to_numpy(), (groups == "patient").to_numpy()
    table = _at_sites(table, 2 * (turn // 20) + (sick == (turn % 5 > 0)), world)
    return table.replace({"site": {1: "north", 2: "south"}}) if n_sites == 2 else table


def _age(rng: Generator, world: Generator) -> pd.DataFrame:
    """Patients are older, and age alone moves the features."""
    table = _groups(rng, world, (30, 30))
    age = rng.normal(45, 10, 60).round()[_person(table), None] + 15 * _where(table, "patient")
    return _shifted(table, 0.15 * age * THREE).assign(age=age[:, 0])


def _longer_recordings(rng: Generator, world: Generator) -> pd.DataFrame:
    """Patients are recorded three times as long, and everyone grows drowsy."""
    table = _noise(rng, world, [""], 30, n_people=40)
    table = table.assign(label=np.where(_person(table) % 2, "patient", "control"))
    kept = (_time(table) < 1 / 3) | _where(table, "patient")
    return _shifted(table, 6 * _time(table) * THREE)[kept[:, 0]]


def _more_varied(rng: Generator, world: Generator) -> pd.DataFrame:
    return _own_directions(rng, _groups(rng, world, (30, 30)), "patient", 2.0)


def _planted(rng: Generator, world: Generator, same_order: float = 0) -> pd.DataFrame:
    table = _noise(rng, world, _UNEQUAL, n_people=15, same_order=same_order)
    return _shifted(_own_directions(rng, table, "rare", 0.25), MODERATE * _where(table, "rare"))


def _rated(
    rng: Generator, world: Generator, cause: str, effect: float = 0.0, n_people: int = 20
) -> pd.DataFrame:
    """The rating `stress` follows one thing, and so do three features. People use their own levels.

    A "state" is a trial's own, and a "trace" a window's. `effect` is its size in the features.
    """
    n_trials, n_windows = {"people": (1, 10), "trace": (2, 30), "film": (2, 30)}.get(cause, (8, 4))
    table = _noise(rng, world, [""] * n_trials, n_windows, n_people=n_people).drop(columns="label")
    person, trial = _person(table), table.groupby(["subject", "trial"]).ngroup().to_numpy()
    moment = table["item"] * n_windows + table.groupby(trial).cumcount()
    own_level, luck = rng.normal(size=n_people)[person], rng.normal(size=trial.max() + 1)[trial]
    followed = {
        "state": rng.normal(size=trial.max() + 1)[trial],
        "trace": np.convolve(rng.normal(size=len(table)), np.ones(5) / 5**0.5, "same"),
        "people": own_level,
        "person": own_level,
        "clip": world.normal(size=n_trials)[table["item"]],
        "film": np.convolve(world.normal(size=n_trials * n_windows), np.ones(5) / 2, "same")[
            moment
        ],
        "time": 3 * (table["trial"] / n_trials - 0.5).to_numpy(),
    }[cause]
    table = _shifted(table, effect * followed[:, None] * THREE)
    table["stress"] = (5 + followed + luck * 0.7 + own_level * (cause != "people")).round(2)
    return (
        table.assign(stimulus="clip" + table["item"].astype(str))
        if cause in ("clip", "film")
        else table
    )


def _of_rating(follows: str, effect: float, cause: str = "", **design: Any) -> SimulatedTable:
    make = partial(_rated, cause=follows, effect=effect, **design)
    return SimulatedTable(make, "none", cause, target="stress")


def _of_clips(labels: Sequence[str], normalize: str = "none", **design: Any) -> SimulatedTable:
    return SimulatedTable(partial(_clips, labels=labels, **design), normalize, "stimulus")


#: Studies in which there is nothing about the labels to find across people.
NULL_STUDIES = {
    "noise": SimulatedTable(partial(_noise, n_people=8), at_chance=True),
    "unequal-lengths": SimulatedTable(_unequal_lengths),
    "scaled-beforehand": SimulatedTable(_scaled_beforehand, "none"),
    "unequal-trials": SimulatedTable(_unequal_trials),
    "unequal-trials-skewed": SimulatedTable(_skewed, means_differ=True),
    "skewed-rare-class": SimulatedTable(_skewed_rare_class, "none", at_chance=True),
    "twins": SimulatedTable(_twins, "none", at_chance=True),
    "bookkeeping": SimulatedTable(_bookkeeping, "none", at_chance=True),
    "self-report": SimulatedTable(_self_report, "none", at_chance=True),
    "shared-clips": _of_clips(list("abcd") * 6),
    "few-clips": _of_clips(list("ab") * 4),
    "three-clips-a-class": _of_clips(list("ab") * 3, size=1.0),
    "one-clip-a-class": _of_clips(list("ab"), "subject", size=0.7, n_people=20),
    "one-neutral-clip": _of_clips(["neutral", *["happy", "sad"] * 6], size=1.0, n_people=16),
    "weak-clips": _of_clips(list("ab") * 6, "subject", size=0.25, n_people=20),
    "undeclared-clips": _of_clips(list("abcd") * 4, column="trial"),
    "clips-and-unequal-trials": SimulatedTable(_clips_and_mix, cause="stimulus"),
    "drift": SimulatedTable(_drift, cause="order"),
    "drift-without-order": SimulatedTable(_drift_without_order, cause="order"),
    "alternating-drift": SimulatedTable(_alternating, cause="order"),
    "alternating-settling": SimulatedTable(partial(_alternating, settling=True), cause="order"),
    "first-trial": SimulatedTable(_first_trial, cause="order"),
    "days": SimulatedTable(_days, cause="session"),
    "dropout": SimulatedTable(_dropout, "none", "missing"),
    "groups": SimulatedTable(_groups, "none", at_chance=True),
    "unequal-groups": SimulatedTable(partial(_groups, sizes=(24, 6)), "none", at_chance=True),
    "more-varied-group": SimulatedTable(_more_varied, "none"),
    "two-clinics": SimulatedTable(_clinics, "none", "site"),
    "four-numbered-clinics": SimulatedTable(partial(_clinics, n_sites=4), "none", "site"),
    "older-patients": SimulatedTable(_age, "none", "age"),
    "longer-recordings": SimulatedTable(_longer_recordings, "none", "recording"),
}
#: Studies with an effect. Its `cause` is the rival that the design cannot exclude, if any.
PLANTED_STUDIES = {
    "planted": SimulatedTable(_planted),
    "planted-unscaled": SimulatedTable(_planted, "none"),
    "planted-in-shared-clips": SimulatedTable(
        partial(_clips, labels=["common"] * 16 + ["rare"] * 8, size=0.25, n_people=15, effect=1)
    ),
    "planted-in-fixed-order": SimulatedTable(partial(_planted, same_order=1), cause="order"),
    "large-in-three-clips": _of_clips(list("ab") * 3, "subject", size=0.1, effect=3),
    "planted-in-groups": SimulatedTable(partial(_groups, sizes=(80, 80), effect=0.5), "none"),
    "large-in-small-groups": SimulatedTable(partial(_groups, sizes=(25, 25), effect=1), "none"),
}
#: Ratings that the body follows only through the person, the clip or the time.
NULL_RATINGS = {
    "rated-by-person": _of_rating("person", 1.0),
    "rated-by-clip": _of_rating("clip", 1.0, "stimulus"),
    "rated-along-a-film": _of_rating("film", 1.0, "stimulus"),
    "rated-by-time": _of_rating("time", 1.0, "order"),
}
PLANTED_RATINGS = {
    "rated": _of_rating("state", 0.5),
    "rated-over-time": _of_rating("trace", 0.5),
    "rated-people": _of_rating("people", 0.7, n_people=60),
}
