"""Every network as one scikit-learn classifier."""

from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import assert_all_finite, check_consistent_length, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from fuzzyemo.deep.estimator import NetworkEstimator
from fuzzyemo.deep.losses import CrossEntropy


class NetworkClassifier(ClassifierMixin, NetworkEstimator):
    """A seeded, class-weighted neural network that stops early on held-out groups.

    X is an array or DataFrame for a network on features; a DataFrame with columns such as
    ``differential_entropy.gamma.F3`` for one on electrode maps; and `RawWindows` for one on raw
    windows. ``cnn-lstm`` and ``attention-cnn`` also take a dict of `RawWindows`, one a modality.
    Each epoch is logged at the level INFO.

    Parameters
    ----------
    network : str
        A network's name in ``fuzzyemo models``, or a ``module:function`` of your own.
    settings : dict, optional
        Options of ``[networks]`` that this network reads, such as ``{"epochs": 5}``.
    n_threads : int
        Threads on the CPU. The last digits of the result depend on it.

    Attributes
    ----------
    module_ : torch.nn.Module
    learning_curve_ : dict
        ``train`` and ``validation`` loss of each epoch, and the ``best_epoch``, counted from 1.

    Examples
    --------
    >>> import numpy as np
    >>> from fuzzyemo.deep import NetworkClassifier
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), ["calm", "tense"] * 20
    >>> model = NetworkClassifier(network="ann", settings={"epochs": 2}).fit(X, y)
    >>> model.predict_proba(X).shape
    (40, 2)
    """

    def fit(self, X: Any, y: Any, groups: Any = None) -> "NetworkClassifier":
        """Train. Validation takes whole `groups`, such as people; without them, single windows."""
        parts, layouts = self._read(X, reset=True)
        y = column_or_1d(y, warn=True)
        assert_all_finite(y, input_name="y")
        check_classification_targets(y)
        check_consistent_length(*parts, y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y holds only one class; a classifier needs two")
        self._train(parts, layouts, codes, groups, CrossEntropy(), len(self.classes_))
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return self._outputs(X).softmax(dim=1).numpy()

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
