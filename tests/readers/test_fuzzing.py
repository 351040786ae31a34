import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_damaged_files_give_results_or_clear_refusals(tmp_path):
    command = [sys.executable, "-m", "tests.readers.fuzzing", str(tmp_path), "25", "0"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "FAILED" not in done.stdout
    assert min(map(int, done.stdout.split())) > 100
