"""Every name that ``--models`` accepts."""

from fuzzyemo.deep.specs import NETWORKS, is_custom
from fuzzyemo.errors import unknown
from fuzzyemo.models.builtin import RIEMANN, TRIVIAL, shallow
from fuzzyemo.models.fusions import FUSIONS
from fuzzyemo.models.networks import network
from fuzzyemo.models.rules import EXPERT, LOOKUP, RULES
from fuzzyemo.models.spec import ModelSpec

MODELS: dict[str, ModelSpec] = {
    spec.name: spec
    for spec in (
        RULES,
        LOOKUP,
        EXPERT,
        shallow("svm", "SVM"),
        shallow("rf", "Random forest"),
        shallow("xgboost", "XGBoost"),
        shallow("logistic", "Logistic regression", "Ridge regression"),
        RIEMANN,
        shallow("knn", "Nearest neighbours"),
        shallow("naive-bayes", "Naive Bayes"),
        shallow("tree", "Decision tree"),
        shallow("adaboost", "AdaBoost"),
        shallow("gradient-boosting", "Gradient boosting"),
        *(network(entry.name, entry.title) for entry in NETWORKS.values()),
        *FUSIONS,
        TRIVIAL,
    )
}


def find_model(name: str) -> ModelSpec:
    """Return the entry, or refuse the name with the nearest valid one.

    A ``module:function`` is a user's network. Building it imports that module, so the name must
    come from the user's own command or options.
    """
    if is_custom(name):
        return network(name, name)
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
