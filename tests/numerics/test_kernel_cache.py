"""The cache of compiled kernels. Each `start` is a new dispatcher, which knows only what is on the disk."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hvdcstudio.numerics.jit import kernel
from hvdcstudio.numerics.kernel_cache import cache_folder
from hvdcstudio.workflows.warm_up import is_warm


def doubled(value):
    return 2 * value


def first_level(rows):
    return rows[0].level


def start():
    """Use a kernel as a new process would, and tell whether it came from the cache."""
    compiled = kernel(doubled)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("HVDCSTUDIO_CACHE", str(tmp_path / "Jörg's cache"))
    return tmp_path / "Jörg's cache"


def test_a_later_start_reuses_the_kernel():
    assert [start(), start()] == [False, True]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:500], lambda b: b[:900] + bytes(64) + b[964:]]
)
def test_a_damaged_entry_is_compiled_again(damage):
    start()
    (entry,) = cache_folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [start(), start()] == [False, True]


def test_no_writable_cache_only_costs_compile_time(root):
    root.write_text("A file is in the way, which stops an administrator too.")
    assert [start(), start()] == [False, False]
    assert is_warm()  # so the window does not wait for a cache that cannot be filled
    assert not list(Path(__file__).parent.rglob("*.nb[ic]"))


def test_records_that_differ_only_in_layout_have_their_own_entries():
    for fields in ([("level", "f8"), ("time", "f8")], [("time", "f8"), ("level", "f8")]):
        rows = np.zeros(1, fields)
        rows["level"] = 7
        assert kernel(first_level)(rows) == 7


def test_a_kernel_of_another_package_follows_all_that_it_reaches_and_not_its_place(tmp_path):
    """numba freezes a global into the code, so a change to it elsewhere would leave a stale kernel."""
    files = {
        "levels.py": "PICKUP = 3\nUNUSED = 0\n",
        "elements.py": "import levels\nfrom hvdcstudio.numerics.jit import element\n"
        "@element\ndef scaled(x): return levels.PICKUP * x\n",
        "relay.py": "from elements import scaled\nfrom hvdcstudio.numerics.jit import kernel\n"
        "@kernel\ndef run(x): return scaled(x)\nprint(run(2), bool(run.stats.cache_hits))\n",
    }

    def run(folder, old="", new=""):
        (tmp_path / folder).mkdir()
        for name, text in files.items():
            (tmp_path / folder / name).write_text(text.replace(old, new))
        return subprocess.check_output([sys.executable, tmp_path / folder / "relay.py"], text=True).strip()

    assert run("first") == "6 False"
    assert run("moved", "UNUSED = 0", "UNUSED = 1") == "6 True"
    assert run("constant", "PICKUP = 3", "PICKUP = 4") == "8 False"
    assert run("element", "PICKUP * x", "PICKUP + x") == "5 False"
