"""Every name that ``--models`` accepts."""

from fuzzyemo.errors import unknown
from fuzzyemo.models.builtin import RULES, TRIVIAL, shallow
from fuzzyemo.models.spec import ModelSpec

MODELS: dict[str, ModelSpec] = {
    spec.name: spec
    for spec in (
        RULES,
        shallow("svm", "SVM"),
        shallow("rf", "Random forest"),
        shallow("xgboost", "XGBoost"),
        shallow("logistic", "Logistic regression"),
        shallow("knn", "Nearest neighbours"),
        shallow("naive-bayes", "Naive Bayes"),
        shallow("tree", "Decision tree"),
        shallow("adaboost", "AdaBoost"),
        shallow("gradient-boosting", "Gradient boosting"),
        TRIVIAL,
    )
}


def find_model(name: str) -> ModelSpec:
    """Return the entry, or refuse the name with the nearest valid one."""
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
