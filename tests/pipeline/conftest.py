import pytest

from tests.support import POWER_ONLY, report, small_simulation


@pytest.fixture(scope="session")
def manifest(tmp_path_factory):
    return small_simulation().write(tmp_path_factory.mktemp("simulated"))


@pytest.fixture(scope="session")
def finished(manifest, tmp_path_factory):
    """The output folder of a report on the small simulated study."""
    out = tmp_path_factory.mktemp("finished") / "out"
    report(manifest, out, audit=True, models="rules,logistic", **POWER_ONLY)
    return out
