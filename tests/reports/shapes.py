"""Studies and results of awkward shapes."""

import copy

import numpy as np
import pandas as pd

LABELS = [
    "喜び",
    "страх",
    "حزن",
    "शांत",
    "<b>$x^2$ & co</b>",
    "_private",
    "high arousal with a decidedly negative valence, as rated afterwards",
    "Unbroken" + "W" * 40,
]


def feature_table(path, n_people, labels, n_windows=4, effect=2.5):
    """Write a simulated table in which each class raises one feature."""
    rng = np.random.default_rng(0)
    names = ["心拍数", "cost in $ and $\\frac", "<i>tag</i>", "a_very_long_" + "feature_name_" * 6]
    names += [f"f{number}" for number in range(6)]
    rows = [
        {"subject": f"参加者 <{person}> of the longitudinal cohort {person}", "trial": f"t{k}"}
        | {"label": label}
        | dict(zip(names, rng.normal(size=10) + effect * (np.arange(10) == k), strict=True))
        for person in range(n_people)
        for k, label in enumerate(labels)
        for _ in range(n_windows)
    ]
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def with_everything(results, n_models=12, n_rows=31):
    """Add made-up networks, a fusion, a failed model, subgroups and a long comparison."""
    results, rng = copy.deepcopy(results), np.random.default_rng(0)
    *models, trivial = results["models"]
    labels = [item["label"] for item in results["study"]["classes"]]
    like, score = models[-1], models[-1]["score"]
    network = like | {"name": "net", "title": "Attention CNN", "family": "deep", "size": 152566}
    network |= {"size_unit": "parameters", "window_seconds": 2, "notes": ["An approximation."]}
    network["folds"] = [_network_fold(fold, labels[:2], rng) for fold in range(3)]
    fusion = like | {"name": "vote", "title": "CRITIC vote", "family": "fusion", "size": None}
    fusion["folds"] = [{"fold": k, "weights": {"eeg": 0.6 + k / 20, "$a$": 0.3}} for k in range(3)]
    models += [network, fusion]
    models += [
        like | {"name": f"m{k}", "title": f"my_package.architectures.vision:model_number_{k}"}
        for k in range(len(models), n_models)
    ]
    failed = {"name": "bad", "title": "Broken net", "family": "deep", "error": "out of <memory>"}
    results["models"] = [*models, failed, trivial]
    pair = results["paired"]["windows"][0]
    results["paired"]["trials"] = [pair | {"second": model["name"]} for model in models[1:]]
    cell = score | {"n_windows": 100, "error": None}
    rows = [
        {"name": str(k), "title": "EEG + eye + ECG + GSR + inertial"[: 3 + k], "not_possible": None}
        | {"scores": {"vote": {"error": "no luck"} if k == 1 else cell}}
        for k in range(n_rows)
    ]
    table = {"name": "new", "title": "Fusion table", "note": "A note.", "rows": rows}
    results["comparisons"].append(table | {"models": [{"name": "vote", "title": "CRITIC vote"}]})
    groups = [{"value": v, "n_people": 2, "scores": {like["name"]: score}} for v in ("女", "男")]
    results["subgroups"] = [{"column": "sex", "groups": groups}]
    return results


def _network_fold(fold, labels, rng):
    loss = 1 / np.arange(1, 12 + fold) + 0.2
    spectrum = {"hz": list(range(1, 46)), "power": (9 / np.arange(1, 46)).tolist()}
    return {
        "fold": fold,
        "learning_curve": {
            "train": loss.tolist(),
            "validation": (loss + rng.uniform(0.1, 0.3, len(loss))).tolist(),
            "best_epoch": 8 + fold,
        },
        "attention": {"labels": [f"map {k}" for k in range(6)], "weights": rng.random(6).tolist()},
        "examples": [
            {
                "label": label,
                "kind": kind,
                "probability": probability + fold / 100,
                "spectrum": spectrum if kind == "best" else None,
                "hidden": rng.random((16, 32)).tolist(),
            }
            for label in labels
            for kind, probability in (("best", 0.9), ("worst", 0.1))
        ],
    }
