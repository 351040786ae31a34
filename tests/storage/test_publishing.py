"""Replacing a folder's outputs: killed at every line, failing at every call, and in rivalry."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

from fuzzyemo.storage.publishing import finish_publishing, publish

OWNED = ("a", "b", "c", "d")
OLD, NEW = {"a": b"old", "b": b"old", "c": b"old"}, {"a": b"new", "b": b"new", "d": b"new"}
MINE = {"notes.txt": b"mine"}
posix_only = pytest.mark.skipif(os.name != "posix", reason="forks, links and locks")

# Publishes into the folders 0, 1, 2 ..., and dies in each at that line, until it gets through.
DYING = f"""
import os, sys
from itertools import count
from pathlib import Path
from fuzzyemo.storage import publishing

def publish(folder, left):
    def trace(frame, event, _):
        nonlocal left
        if frame.f_code.co_filename != publishing.__file__:
            return None
        if (left := left - 1) < 0:
            os._exit(9)
        return trace
    os.chdir(folder)
    sys.settrace(trace)
    publishing.publish(Path(), {NEW}, {OWNED})
    os._exit(0)

def refuse(*_, **__):
    raise PermissionError(1, "Operation not permitted")

for name in sys.argv[2:]:
    setattr(Path, name, refuse)
for line in count():
    folder = Path(sys.argv[1], str(line))
    folder.mkdir()
    for name, content in {OLD | MINE}.items():
        (folder / name).write_bytes(content)
    if os.fork() == 0:
        publish(folder, line)
    if os.wait()[1] == 0:
        break
"""


def readable(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def is_tidy(folder):
    return all(path.is_file() and not path.is_symlink() for path in folder.iterdir())


def killed_folders(root, *refused):
    subprocess.run([sys.executable, "-c", DYING, root, *refused], check=True)
    folders = sorted(root.iterdir(), key=lambda folder: int(folder.name))
    assert (readable(folders[0]), readable(folders[-1])) == (OLD | MINE, NEW | MINE)
    return folders


@posix_only
@pytest.mark.parametrize("refused", [(), ("hardlink_to",)], ids=["usual", "no hard links"])
def test_a_kill_at_any_line_leaves_all_the_old_files_or_all_the_new(tmp_path, refused):
    for line, folder in enumerate(killed_folders(tmp_path, *refused)):
        assert readable(folder) in (OLD | MINE, NEW | MINE)
        if line % 2:
            finish_publishing(folder)
            assert readable(folder) in (OLD | MINE, NEW | MINE) and is_tidy(folder)
        publish(folder, {"c": b"next"}, OWNED)
        assert readable(folder) == {"c": b"next"} | MINE and is_tidy(folder)


@posix_only
def test_without_symbolic_links_the_next_command_completes_the_set(tmp_path):
    for folder in killed_folders(tmp_path, "symlink_to"):
        finish_publishing(folder)
        assert readable(folder) in (OLD | MINE, NEW | MINE) and is_tidy(folder)


@posix_only
@pytest.mark.parametrize("call", ["mkdir", "write_bytes", "symlink_to", "rename"])
def test_running_out_of_space_at_any_call_leaves_the_old_files(tmp_path, monkeypatch, call):
    publish(tmp_path, OLD | MINE, ())
    real = getattr(Path, call)
    for allowed in count():
        calls = count()

        def failing(*arguments, calls=calls, allowed=allowed, **named):
            if next(calls) >= allowed:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments, **named)

        monkeypatch.setattr(Path, call, failing)
        try:
            publish(tmp_path, NEW, OWNED)
        except OSError:
            assert readable(tmp_path) == OLD | MINE and is_tidy(tmp_path)
        else:
            break
    assert allowed and readable(tmp_path) == NEW | MINE


def test_a_folder_in_the_place_of_an_output_is_named_and_nothing_changes(tmp_path):
    publish(tmp_path, OLD, OWNED)
    (tmp_path / "d").mkdir()
    with pytest.raises(IsADirectoryError) as caught:
        publish(tmp_path, NEW, OWNED)
    assert caught.value.filename == str(tmp_path / "d") and readable(tmp_path) == OLD


@posix_only
def test_rival_runs_take_turns(tmp_path):
    sets = [dict.fromkeys(OWNED, bytes([number])) for number in range(24)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: publish(tmp_path, files, OWNED), sets))
    assert readable(tmp_path) in sets and is_tidy(tmp_path)
