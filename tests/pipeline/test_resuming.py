"""Caches, kills, full disks, rival runs and a cluster: each really done."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from fuzzyemo.errors import InputError
from fuzzyemo.options.presentation import ReportOptions
from fuzzyemo.runner import Runner, Task
from fuzzyemo.runs.outputs import rendered
from fuzzyemo.storage.cache import Cache, CacheEntry
from tests.conftest import ROOT
from tests.support import POWER_ONLY, report, small_simulation

SETTINGS = {"models": "rules,logistic", **POWER_ONLY}
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses signals and resource limits")


@pytest.fixture(scope="module")
def undisturbed(manifest, tmp_path_factory):
    """The output folder of a report without the audit."""
    report(manifest, out := tmp_path_factory.mktemp("undisturbed") / "out", **SETTINGS)
    return out


def outputs(folder):
    stable = {"predictions.csv", "rules.csv", "model.json"} | {p.name for p in folder.glob("*.csv")}
    return {name: (folder / name).read_bytes() for name in stable}


def start(manifest, out, cache, before=""):
    paths = f"Path({str(manifest)!r}), Path({str(out)!r}), cache_dir={str(cache)!r}"
    imports = "from pathlib import Path; from tests.support import report"
    code = f"{imports}\n{before}\nreport({paths}, **{SETTINGS})"
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.PIPE)


def wait_for(condition):
    for _ in range(24000):
        if condition():
            return
        time.sleep(0.005)
    raise TimeoutError


def test_a_change_recomputes_just_what_it_touches(manifest, tmp_path):
    shutil.copytree(manifest.parent, tmp_path / "data")
    source = tmp_path / "data" / "manifest.csv"

    def computed(**changes):
        settings = SETTINGS | {"cache_dir": tmp_path / "cache", "audit": True} | changes
        done = report(source, tmp_path / "out", **settings)
        return done.computed["features"], done.computed["folds"]

    brief = {"models": "logistic", "audit": False}
    audit, folds = 2 + 2, 5  # shuffled windows and held-out trials; held-out people
    assert computed() == (5, 5 * folds + 2 * audit + 2)  # both also without artefacts' inputs
    assert computed() == computed(report__title="New", study__ethics="None needed") == (0, 0)
    assert computed(models="rules,logistic,tree") in [(0, folds + 1), (0, 2 * folds + 1)]
    assert computed(rules__max_rules=4) == (0, 2 * folds + audit + 1)
    assert computed(labels__rename="fear=afraid", **brief)[0] == 0
    assert computed(eeg__high_hz=40, **brief)[0] == 5
    (tmp_path / "data" / "sim01_eeg.edf").touch()
    assert computed() == (0, 0)
    small_simulation(n_people=1, seed=5).write(tmp_path / "other")
    shutil.copy(tmp_path / "other" / "sim01_eeg.edf", tmp_path / "data")
    assert computed(**brief)[0] == 1


def test_a_change_to_some_features_refits_only_the_models_that_see_them(manifest, tmp_path):
    def reused(gamma):
        bands = {"eeg__butterworth_hz__gamma": gamma, "cache_dir": tmp_path}
        settings = SETTINGS | bands | {"evaluation__per_band": True, "eeg__bands": "alpha,gamma"}
        return report(manifest, tmp_path / "out", audit=True, **settings).reused["folds"]

    assert reused([30, 45]) == 0
    # The alpha rules, in each fold and from everyone; and the rules without gamma, in five folds.
    assert reused([35, 45]) == 2 + 1 + 5


def test_damaged_cache_entries_are_computed_again(manifest, undisturbed, tmp_path):
    report(manifest, tmp_path / "out", cache_dir=tmp_path / "cache", **SETTINGS)
    for step in ("features", "folds"):
        flipped, cut, swapped, other = sorted((tmp_path / "cache" / step).iterdir())[:4]
        content = bytearray(flipped.read_bytes())
        content[len(content) // 2] ^= 1
        flipped.write_bytes(content)
        cut.write_bytes(cut.read_bytes()[:100])
        swapped.write_bytes(other.read_bytes())
    again = report(manifest, tmp_path / "out", cache_dir=tmp_path / "cache", **SETTINGS)
    assert again.computed == {"features": 3, "folds": 3}
    assert outputs(tmp_path / "out") == outputs(undisturbed)


@posix_only
def test_a_killed_run_resumes_to_the_same_result(manifest, finished, tmp_path):
    process = start(manifest, tmp_path / "out", tmp_path / "cache")
    wait_for(lambda: len(list(tmp_path.glob("cache/folds/*.entry"))) >= 2)
    process.kill()
    process.communicate()
    assert process.returncode == -signal.SIGKILL
    again = report(manifest, tmp_path / "out", audit=True, cache_dir=tmp_path / "cache", **SETTINGS)
    assert again.reused["features"] == 5 and again.reused["folds"] >= 2 and again.computed["folds"]
    assert outputs(tmp_path / "out") == outputs(finished)


@posix_only
def test_a_limit_on_file_size_leaves_the_earlier_report_whole(manifest, undisturbed, tmp_path):
    report(manifest, tmp_path / "out", seed=1, **SETTINGS)
    earlier = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"
    process = start(manifest, tmp_path / "out", tmp_path / "cache", before=limit)
    errors = process.communicate()[1].decode()
    assert process.returncode == 1 and "Cannot write to the cache" in errors
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == earlier
    report(manifest, tmp_path / "out", cache_dir=tmp_path / "cache", **SETTINGS)
    assert outputs(tmp_path / "out") == outputs(undisturbed)


# Runs on a small disk of its own, which it fills but for the given room. Prints the errors.
FILLING = """
import errno, shutil, sys
from pathlib import Path
from tests.pipeline.test_resuming import SETTINGS, outputs
from tests.support import report

manifest, disk, undisturbed = map(Path, sys.argv[1:])
out, cache, ballast = disk / "out", disk / "cache", disk / "ballast"
report(manifest, out, seed=1, **SETTINGS)
earlier = {path.name: path.read_bytes() for path in out.iterdir()}
for room in (0, 100_000):
    ballast.unlink(missing_ok=True)
    ballast.write_bytes(bytes(shutil.disk_usage(disk).free - room))
    try:
        report(manifest, out, cache_dir=cache, **SETTINGS)
    except OSError as error:
        print(errno.errorcode[error.errno])
    assert {path.name: path.read_bytes() for path in out.iterdir()} == earlier
ballast.unlink()
assert report(manifest, out, cache_dir=cache, **SETTINGS).reused["features"]
assert outputs(out) == outputs(undisturbed)
"""


def test_a_full_disk_leaves_the_earlier_report_whole(manifest, undisturbed, tmp_path):
    mount = 'mount -t tmpfs -o size=8m small "$0" && exec "$@"'
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], check=False).returncode:
        pytest.skip("cannot mount a small disk in a private namespace")
    command = [*private, sys.executable, "-c", FILLING, manifest, tmp_path, undisturbed]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.split()) == (0, ["ENOSPC"] * 2), done.stderr
    assert "Cannot write to the cache" in done.stderr


def test_a_folder_with_the_name_of_an_output_is_refused_before_any_work(manifest, tmp_path):
    (tmp_path / "out" / "rules.csv").mkdir(parents=True)
    with pytest.raises(InputError, match=r"rules\.csv is a folder"):
        report(manifest, tmp_path / "out", cache_dir=tmp_path / "cache")
    assert not (tmp_path / "cache").exists()


def test_two_runs_share_a_cache(manifest, undisturbed, tmp_path):
    processes = [start(manifest, tmp_path / name, tmp_path / "cache") for name in "ab"]
    assert [process.communicate()[1] for process in processes] == [b"", b""]
    assert outputs(tmp_path / "a") == outputs(tmp_path / "b") == outputs(undisturbed)
    assert Cache(tmp_path / "cache").usage()["features"][0] == 5


def test_a_task_that_kills_its_worker_fails_only_its_own_family(tmp_path):
    tasks = [Task(f"{n:064}", partial(CacheEntry, {"n": n}), "sound") for n in range(4)]
    tasks.insert(1, Task("f" * 64, partial(os._exit, 1), "fatal"))
    with Runner(jobs=2, cache_dir=tmp_path) as runner:
        outcomes = dict(runner.run("folds", "", tasks))
    assert "worker process died" in str(outcomes.pop(1))
    assert sorted(entry.facts["n"] for entry in outcomes.values()) == [0, 1, 2, 3]


@posix_only
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_that_loses_a_worker_gives_the_local_results(manifest, undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    from fuzzyemo.options import load_options
    from fuzzyemo.pipeline.report import run_report
    from tests.support import QUICK, leaving_out, no_drawing

    def dask(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *common, "--scheduler-file", file]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    def kill_one(title, done, total):
        if title == "Testing models" and done == 2:
            processes[1].kill()

    file = tmp_path / "scheduler.json"
    processes = [dask("scheduler", "--port", "0")]
    processes += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        wait_for(file.exists)
        with distributed.Client(scheduler_file=file) as client:
            client.wait_for_workers(2, timeout=90)
            settings = {"scheduler": client.scheduler.address, "cache_dir": tmp_path / "cache"}
        with no_drawing(), leaving_out("audit", "artefacts", "new_person"):
            options = load_options(None, QUICK | SETTINGS | settings)
            run_report(manifest, tmp_path / "out", options, progress=kill_one)
        assert processes[1].wait(10) == -signal.SIGKILL
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert outputs(tmp_path / "out") == outputs(undisturbed)


def test_a_pdf_is_drawn_again_unless_it_is_whole_and_of_the_same_page(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("fuzzyemo.reports.render_html", lambda results, look: look.title)
    monkeypatch.setattr(
        "fuzzyemo.reports.render_pdf", lambda html: drawn.append(html) or b"%%EOF\n"
    )

    def write(title):
        files = rendered({}, ReportOptions(title=title), pdf=True, earlier=tmp_path)
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)

    for title in "aab":
        write(title)
    (tmp_path / "report.pdf").write_bytes(b"%PDF")
    write("b")
    assert drawn == ["a", "b", "b"]
