import pytest

from tests.readers.miniatures import MINIATURES
from tests.support import POWER_ONLY, report


@pytest.mark.parametrize("name", MINIATURES)
def test_each_datasets_miniature_gives_a_report_that_finds_its_planted_signal(name, tmp_path):
    (tmp_path / name).mkdir()
    source = MINIATURES[name](tmp_path / name)
    quick = {"models": "naive-bayes", **POWER_ONLY}
    results = report(source, tmp_path / "out", **quick).results
    assert results["study"]["flow"]["people"]["used"] >= 3
    assert results["models"][0]["score"]["value"] > results["protocol"]["chance"] + 0.2
