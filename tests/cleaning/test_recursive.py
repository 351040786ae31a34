import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from fuzzyemo.cleaning import recursive


@given(st.integers(1, 19), st.integers(2, 300), st.integers(1, 6), st.floats(0, 1))
def test_channels_side_by_side_give_what_scipy_does(n_channels, n_samples, order, padded):
    x = np.random.default_rng(n_samples).normal(50, 20, (n_channels, n_samples))
    sections = signal.butter(order, (4, 30), "bandpass", fs=128, output="sos")
    padding = round(padded * (n_samples - 1))
    expected = signal.sosfiltfilt(sections, x, padtype="even", padlen=padding)
    np.testing.assert_allclose(recursive.both_ways(x, sections, padding), expected, atol=1e-9)
    np.testing.assert_allclose(
        recursive.forwards(x, sections), signal.sosfilt(sections, x), atol=1e-9
    )
