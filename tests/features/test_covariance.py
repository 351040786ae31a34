import numpy as np
import pytest
from scipy.linalg import logm
from scipy.signal import csd
from scipy.signal.windows import tukey

from fuzzyemo.features.covariance import covariance_features, log_covariances
from fuzzyemo.options.recipe import EegOptions

ALPHA = EegOptions(bands=("alpha",))


def test_vectors_are_logarithms_of_the_bands_cross_spectrum():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 3)) @ rng.normal(size=(3, 512))
    hz, cross = csd(x[:, None], x[None], 128, ("tukey", 0.25), 512, detrend=False)
    covariance = cross[..., (hz >= 8) & (hz < 13)].real.sum(axis=-1) / 4 * (1 - 0.25 * 5 / 8)
    covariance += 1e-3 * np.trace(covariance) / 3 * np.eye(3)
    expected = (logm(covariance) * (np.eye(3) + np.sqrt(2) * (1 - np.eye(3))))[np.triu_indices(3)]
    assert log_covariances(x[None], 128, ALPHA)[0] == pytest.approx(expected, abs=0.02)


def test_vectors_are_those_of_pyriemann():
    from pyriemann.tangentspace import tangent_space

    rng = np.random.default_rng(0)
    x = rng.normal(size=(4, 4)) @ rng.normal(size=(2, 4, 512))
    part = np.fft.rfft(x * tukey(512, 0.25))[..., 32:52]
    expected = 2 * np.einsum("wif,wjf->wij", part, part.conj()).real / 512**2
    expected += 1e-3 * np.trace(expected, axis1=1, axis2=2)[:, None, None] / 4 * np.eye(4)
    assert log_covariances(x, 128, ALPHA) == pytest.approx(tangent_space(expected, np.eye(4)), 1e-5)


def test_a_failed_electrode_is_undefined_and_spares_the_rest():
    x = np.random.default_rng(0).normal(size=(1, 3, 512)) * [[1], [0], [1]]
    names = [feature.name for feature in covariance_features(["F3", "Cz", "F4"], ALPHA)]
    assert list(np.isnan(log_covariances(x, 128, ALPHA)[0])) == ["Cz" in name for name in names]


def test_a_dense_cap_is_thinned():
    x = np.random.default_rng(0).normal(size=(1, 62, 256))
    features = covariance_features([f"E{k}" for k in range(62)], EegOptions())
    assert log_covariances(x, 128, EegOptions()).shape == (1, len(features)) == (1, 3 * 528)
