import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run in several processes, whose threads and workers would otherwise fight for the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings, which are not part of the repository."""
    folder = Path(os.environ.get("FUZZYEMO_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public recordings at {folder}; set FUZZYEMO_TEST_DATA")
    return folder


@pytest.fixture
def no_audit():
    from tests.support import leaving_out

    with leaving_out("audit", "new_person"):
        yield


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FUZZYEMO_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _results_follow_their_schema():
    """Every run of every test must give just the keys and types that the schema declares."""
    from fuzzyemo.results.document import validator
    from fuzzyemo.runs.job import Job

    def finish(*arguments, real=Job.finish):
        run = real(*arguments)
        checked = validator(run.results["kind"]).validate_python(run.results, strict=True)
        assert checked == run.results
        return run

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Job, "finish", finish)
        yield
