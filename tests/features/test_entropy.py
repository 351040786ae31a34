import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core.dispatcher import Dispatcher

from fuzzyemo import features
from fuzzyemo.errors import InputError
from fuzzyemo.features import matching, patterns, sorting
from tests.features import reference

ALL = [getattr(features, name) for name in features.__all__]
ORDERS, DELAYS = st.integers(1, 6), st.integers(1, 4)
TOLERANCES = st.sampled_from([0.1513, 0.2017, 0.6029, 2.5031])  # no distance is exactly the radius
ARGUMENTS = {
    "sample_entropy": {"order": ORDERS | st.just(32), "delay": DELAYS, "tolerance": TOLERANCES},
    "approximate_entropy": {"order": ORDERS, "tolerance": TOLERANCES},
    "permutation_entropy": {"order": st.integers(2, 8), "delay": DELAYS},
    "phase_entropy": {"sectors": st.integers(2, 16)},
    "symbolic_entropy": {"order": ORDERS, "delay": DELAYS, "symbols": st.integers(2, 5)},
}


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


@st.composite
def signals(draw):
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    x = rng.normal(size=draw(st.integers(0, 12) | st.integers(60, 200)))
    kinds = [x, x.cumsum(), x.round(), np.sign(x), 0 * x + 0.1, x + 1e6, np.exp(9 * x)]
    return kinds[draw(st.integers(0, len(kinds) - 1))]


@pytest.fixture(scope="module")
def hub():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("EntropyHub")


@pytest.fixture(params=["noise", "walk", "ties"])
def x(request):
    noise = np.random.default_rng(0).normal(size=400)
    ties = (2 * noise).round().astype(int).astype(float)  # EntropyHub tells -0.0 from 0.0
    return {"noise": noise, "walk": noise.cumsum(), "ties": ties}[request.param]


@pytest.mark.parametrize("name", ARGUMENTS)
@settings(max_examples=100)
@given(signal=signals(), data=st.data())
def test_equals_the_plain_version(name, signal, data):
    arguments = data.draw(st.fixed_dictionaries(ARGUMENTS[name]))
    expected = getattr(reference, name)(signal, **arguments)
    close(getattr(features, name)(signal, **arguments), expected)


def test_equals_antropy(x):
    import antropy

    close(features.sample_entropy(x), antropy.sample_entropy(x))
    close(features.approximate_entropy(x), antropy.app_entropy(x))
    close(features.permutation_entropy(x), antropy.perm_entropy(x))
    close(features.permutation_entropy(x, 5, 2), antropy.perm_entropy(x, 5, 2))
    long = np.resize(x, 3000) + np.random.default_rng(1).normal(size=3000)
    close(features.sample_entropy(long), antropy.sample_entropy(long))


@pytest.mark.filterwarnings("ignore::RuntimeWarning:EntropyHub")
def test_equals_entropyhub(x, hub):
    close(features.sample_entropy(x, 5, 2, 0.9), hub.SampEn(x, m=5, tau=2, r=0.9 * x.std())[0][-1])
    close(features.symbolic_entropy(x), hub.SyDyEn(x)[0])
    close(features.symbolic_entropy(x, 5, 2), hub.SyDyEn(x, m=5, tau=2)[0])
    close(features.symbolic_entropy(x, 3, 1, 4), hub.SyDyEn(x, m=3, c=4)[0])
    close(features.fuzzy_entropy(x), hub.FuzzEn(x / x.std())[0][-1])
    for sectors in (4, 5, 8):
        close(features.phase_entropy(x, sectors), hub.PhasEn(x, K=sectors))
    by_scale = hub.MSEn(x, hub.MSobject("SampEn", m=2, r=0.2 * x.std()), Scales=3)[0]
    close([features.multiscale_entropy(x, scale) for scale in (1, 2, 3)], by_scale)


def test_closed_forms():
    noise = np.random.default_rng(0).random(20_000)
    radius = 0.2 * noise.std()
    assert features.sample_entropy(noise) == pytest.approx(-np.log(radius * (2 - radius)), abs=0.01)
    assert features.permutation_entropy(noise, 4) == pytest.approx(np.log2(24), abs=0.01)
    assert features.permutation_entropy([4, 7, 9, 10, 6, 11, 3], 2) == pytest.approx(
        0.918, abs=1e-3
    )
    assert features.sample_entropy(np.tile([0, 1, 5], 50)) == 0
    assert features.permutation_entropy(np.arange(50)) == 0


@pytest.mark.parametrize("entropy", ALL)
def test_any_shape_type_and_layout(entropy):
    base = np.random.default_rng(0).normal(size=(2, 3, 800)).astype(np.float32)
    view = base[:, :, ::-2]
    expected = [[entropy(row.tolist()) for row in block] for block in view]
    frozen = view.astype(float)
    frozen.flags.writeable = False
    for variant in (view, frozen, np.asfortranarray(view), view.astype(">f8")):
        close(entropy(variant), expected)
    assert np.isfinite(expected).all()
    assert type(entropy(frozen[0, 0])) is float
    assert entropy(np.empty((0, 4, 50))).shape == (0, 4)
    assert np.isnan(entropy(np.empty((2, 0)))).all()
    kernels = [v for m in (matching, patterns, sorting) for v in vars(m).values()]
    assert max(len(v.signatures) for v in kernels if isinstance(v, Dispatcher)) == 1


@pytest.mark.parametrize("entropy", ALL)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_sample_costs_only_its_row(entropy, bad):
    rows = np.random.default_rng(0).normal(size=(4, 128)).cumsum(axis=1)
    expected = entropy(rows)
    rows[0, 0] = rows[2, -1] = bad
    expected[[0, 2]] = np.nan
    close(entropy(rows), expected)


def test_rows_beyond_one_chunk():
    rows = np.random.default_rng(0).normal(size=(700, 100))
    close(features.sample_entropy(rows), [features.sample_entropy(row) for row in rows])


@pytest.mark.parametrize(
    ("entropy", "arguments"),
    [
        (features.sample_entropy, {"order": 0}),
        (features.sample_entropy, {"order": 33}),
        (features.sample_entropy, {"delay": 1.5}),
        (features.sample_entropy, {"tolerance": np.nan}),
        (features.permutation_entropy, {"order": 11}),
        (features.phase_entropy, {"sectors": 1}),
        (features.symbolic_entropy, {"symbols": 500}),
        (features.multiscale_entropy, {"scale": 0}),
    ],
)
def test_refuses_bad_parameters(entropy, arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        entropy(np.arange(50), **arguments)


@pytest.mark.parametrize("value", [1.0, ["a", "b"], [1j, 2j]])
def test_refuses_what_is_no_signal(value):
    with pytest.raises(InputError, match="real numbers"):
        features.sample_entropy(value)


def test_importing_an_entropy_loads_nothing_slow():
    code = (
        "import sys; from fuzzyemo.features import sample_entropy;"
        "print(*{'mne', 'sklearn', 'antropy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
