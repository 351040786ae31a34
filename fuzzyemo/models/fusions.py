"""Registry entries of the fusions. Their members are other entries, and none needs torch."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput, Rows
from fuzzyemo.core.modalities import modality_title
from fuzzyemo.errors import InputError, listing
from fuzzyemo.extraction.origin import InputOrigin
from fuzzyemo.extraction.rows import FeatureRows, NamedRows, SignalRows
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.models.stored_fusions import restore_joined, restore_vote, store_joined, store_vote
from fuzzyemo.options import Options
from fuzzyemo.storage.keys import digest

if TYPE_CHECKING:
    from fuzzyemo.extraction.prepared import PreparedStudy

#: The voter that sees every modality.
JOINT = "all"


def voter_title(name: str) -> str:
    """Spell ``ecg:II`` as ``ECG (II)``."""
    modality, _, lead = name.partition(":")
    title = "joint model" if name == JOINT else modality_title(modality)
    return f"{title} ({lead})" if lead else title


def _find(name: str, option: str) -> ModelSpec:
    from fuzzyemo.models.registry import find_model

    spec = find_model(name)
    if name == "expert":
        raise InputError(f"fusion.{option} cannot be expert, whose rules may span the modalities.")
    if spec in VOTES or (spec.family == "fusion" and option != f"members.{JOINT}"):
        raise InputError(
            f"fusion.{option} cannot be {name}, which is a fusion itself. Only the member "
            f"'{JOINT}' may be feature-fusion or gmm-fusion."
        )
    return spec


def _spec_of(voter: str, options: Options) -> ModelSpec:
    named: dict[Any, str] = options.fusion.members
    if (modality := voter.partition(":")[0]) in named:
        return _find(named[modality], f"members.{modality}")
    return _find(options.fusion.model, "model")


def _member(voter: str, options: Options) -> Any:
    from fuzzyemo.fusion.member import Member

    spec = _spec_of(voter, options)
    return Member.of(spec.name, spec.build(options))


def _build_vote(rule: str, options: Options) -> Any:
    from fuzzyemo.fusion.decision import DecisionFusion

    members = {str(voter): _member(voter, options) for voter in options.fusion.members}
    by_label = rule == "majority" or options.fusion.critic_votes == "labels"
    return DecisionFusion(
        rule=rule,
        members=members,
        others=_member("", options),
        by_label=by_label,
        random_state=options.seed,
    )


def _vote_inputs(prepared: "PreparedStudy") -> ModelInput:
    """Give each voter its own model's input, on the run's windows."""
    prepared = prepared.varied({"networks.own_windows": False})
    options, modalities = prepared.options, prepared.modalities
    views = {name: prepared.only([name]) for name in modalities}
    views |= {JOINT: prepared} if JOINT in options.fusion.members and len(modalities) > 1 else {}
    parts: dict[str, Rows] = {}
    keys, origins = [], dict[str, InputOrigin]()
    for voter, view in views.items():
        data = _spec_of(voter, options).inputs(view)
        if not data.windows.equals(prepared.table.windows):
            raise RuntimeError(f"the windows of the {voter} member differ from the run's")
        split = voter == "ecg" and options.fusion.split_leads
        own = _by_lead(data.rows) if split else {voter: data.rows}
        parts |= own
        origins |= {name: _of_lead(data.origin, name.partition(":")[2]) for name in own}
        keys.append(data.key)
    _require_two(list(parts), prepared, "Decision fusion")
    key = digest(list(parts), keys)
    return replace(
        prepared.features(), rows=NamedRows(parts), key=key, origin=InputOrigin.of_parts(origins)
    )


def _of_lead(origin: InputOrigin, lead: str) -> InputOrigin:
    return origin.model_copy(update={"channels": {"ecg": (lead,)}}) if lead else origin


def _by_lead(rows: Rows) -> dict[str, Rows]:
    ecg = rows.parts["ecg"] if isinstance(rows, NamedRows) else None
    if not isinstance(ecg, SignalRows):
        raise InputError(
            "fusion.split_leads needs a network on raw ECG, since heart features already join the "
            "leads. Name one, as in fusion.members=ecg=cnn-lstm, or turn it off."
        )
    if len(ecg.channels) == 1:
        return {"ecg": rows}
    return {f"ecg:{n}": NamedRows({"ecg": replace(ecg, channels=(n,))}) for n in ecg.channels}


def _build_joined(options: Options) -> Any:
    from fuzzyemo.fusion.joined import FeatureFusion

    count = options.fusion.features_per_modality
    return FeatureFusion(member=_member("", options), features_per_modality=count)


def _joined_inputs(prepared: "PreparedStudy") -> ModelInput:
    _require_two(prepared.modalities, prepared, "Feature-level fusion")
    parts = {name: prepared.only([name]).features() for name in prepared.modalities}
    whole = _feature_inputs(prepared)
    rows = NamedRows({name: part.rows for name, part in parts.items()})
    key = digest(whole.key, [part.key for part in parts.values()])
    origin = InputOrigin.of_parts({name: part.origin for name, part in parts.items()})
    return replace(whole, rows=rows, key=key, origin=origin)


def _build_mixture(options: Options) -> Any:
    from fuzzyemo.fusion.joined import MixtureFusion

    components = options.fusion.components
    return MixtureFusion(
        member=_member("", options), components=components, random_state=options.seed
    )


def _feature_inputs(prepared: "PreparedStudy") -> ModelInput:
    spec = _spec_of("", prepared.options)
    data = prepared.features() if spec.family == "rules" else spec.inputs(prepared)
    if not isinstance(data.rows, FeatureRows) or data.rows.names != tuple(
        f.name for f in prepared.inputs
    ):
        raise InputError(
            f"Fused features need a model that takes any features, and fusion.model is "
            f"{spec.name}. Choose rules, a shallow learner, dgnn, ann or resnet."
        )
    return data


def _require_two(names: list[str], prepared: "PreparedStudy", what: str) -> None:
    if len(names) < 2:
        have = f"only {listing(names)}" if names else "no features of a known modality"
        hint = " Body signals inside EEG files are used when named: --modalities eeg,ecg."
        raise InputError(
            f"{what} needs two or more modalities, and {prepared.study.name} gives {have}."
            + hint * (names == ["eeg"])
        )


def _describe_fused(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    from fuzzyemo.models.registry import find_model

    spec = find_model(model.member.name)
    facts = spec.describe(model.estimator_, model.fuse(X), y)
    kept = {key: facts[key] for key in ("size", "size_unit", "shown") if key in facts}
    return kept | {"notes": [f"Its classifier: {spec.title}.", *facts.get("notes", [])]}


def _describe_vote(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    from fuzzyemo.core.inputs import take
    from fuzzyemo.models.registry import find_model

    specs = {voter: find_model(model.member_for(voter).name) for voter in X}
    nothing = np.zeros(0, dtype=int)
    own = [
        specs[v].describe(e, take(X[v], nothing), y[nothing]) for v, e in model.estimators_.items()
    ]
    members = "; ".join(f"{voter_title(voter)}, {spec.title}" for voter, spec in specs.items())
    facts: dict[str, Any] = {"ballots": model.ballots(X), "notes": [f"Its members: {members}."]}
    if len({item.get("size_unit") for item in own}) == 1 and all("size" in item for item in own):
        facts |= {"size": sum(item["size"] for item in own), "size_unit": own[0]["size_unit"]}
    if model.recalls_:
        facts["shown"] = {
            "weights": {voter_title(v): round(w, 4) for v, w in model.weights_.items()}
        }
    elif model.rule == "critic":
        facts["notes"].append(
            "In some folds no person or trial could be spared for validation, so the weights "
            "were equal."
        )
    return facts


def _needs_classes(what: str, spec: ModelSpec) -> ModelSpec:
    raise InputError(f"{what} needs classes")


VOTES = tuple(
    ModelSpec(
        name,
        title,
        "fusion",
        partial(_build_vote, rule),
        _vote_inputs,
        _describe_vote,
        store=store_vote,
        restore=restore_vote,
        regressor=partial(_needs_classes, "a vote"),
    )
    for name, title, rule in (
        ("vote", "Majority vote", "majority"),
        ("critic-vote", "CRITIC-weighted vote", "critic"),
    )
)
FUSIONS = (
    *(
        ModelSpec(
            name,
            title,
            "fusion",
            build,
            inputs,
            _describe_fused,
            store=store_joined,
            restore=restore_joined,
            regressor=partial(_needs_classes, "a fusion of features"),
        )
        for name, title, build, inputs in (
            ("feature-fusion", "Feature-level fusion", _build_joined, _joined_inputs),
            ("gmm-fusion", "Gaussian-mixture fusion", _build_mixture, _feature_inputs),
        )
    ),
    *VOTES,
)
