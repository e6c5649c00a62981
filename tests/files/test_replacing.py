import os
import subprocess
import sys

import pytest

from hvdcstudio.errors import InputError
from hvdcstudio.files.disk import replace_files

KILLED = """
import os, sys
from pathlib import Path
from hvdcstudio.files.disk import replace_files
steps = iter(range(99))
def dying(step):
    return lambda *a: os._exit(9) if next(steps) == int(sys.argv[1]) else step(*a)
os.fsync, os.rename, os.replace = map(dying, (os.fsync, os.rename, os.replace))
replace_files({Path("a.cfg"): b"new", Path("a.dat"): b"new"})
"""


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(folder, content):
    replace_files({folder / "a.cfg": content, folder / "a.dat": content})


@pytest.mark.parametrize("existed", [True, False])
@pytest.mark.parametrize("name", ["a.cfg", "a.dat"])
@pytest.mark.parametrize("step", ["rename", "replace"])
def test_a_set_with_a_file_that_is_held_stays_as_it_was(tmp_path, monkeypatch, step, name, existed):
    if existed or step == "rename":
        write(tmp_path, b"old")
    before, move = held(tmp_path), getattr(os, step)

    def refusing(*paths):
        if tmp_path / name in paths:
            raise PermissionError(13, "Access is denied")
        move(*paths)

    monkeypatch.setattr(os, step, refusing)
    with pytest.raises(InputError, match=f"{name}: The file cannot be written"):
        write(tmp_path, b"new")
    assert held(tmp_path) == before


@pytest.mark.parametrize("step", [0, 3, 4, 5])
def test_a_killed_write_leaves_no_mixed_set_and_the_next_clears_up(tmp_path, step):
    write(tmp_path, b"old")
    assert subprocess.call([sys.executable, "-c", KILLED, str(step)], cwd=tmp_path) == 9
    left = held(tmp_path)
    assert "a.cfg" not in left or left["a.cfg"] == left["a.dat"]
    assert list(left.values()).count(b"old") == 2
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    write(tmp_path, b"newer")
    assert held(tmp_path) == {"a.cfg": b"newer", "a.dat": b"newer"}


def test_the_draft_of_a_write_that_is_under_way_is_left_alone(tmp_path, monkeypatch):
    def meanwhile(_):
        monkeypatch.undo()
        replace_files({tmp_path / "b": b"2"})

    monkeypatch.setattr(os, "fsync", meanwhile)
    replace_files({tmp_path / "a": b"1"})
    assert held(tmp_path) == {"a": b"1", "b": b"2"}
