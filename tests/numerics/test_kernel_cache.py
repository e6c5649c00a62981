"""The cache of compiled kernels. Each `start` is a new dispatcher, which knows only what is on the disk."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hvdcstudio
from hvdcstudio.numerics.jit import kernel
from hvdcstudio.numerics.kernel_cache import cache_folder, kernel_sources
from hvdcstudio.studies.warm_up import is_warm

PACKAGE = Path(hvdcstudio.__file__).resolve().parent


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


def test_the_folder_follows_the_sources_and_not_their_place(tmp_path):
    def folder_of_copy():
        code = "import hvdcstudio.numerics.kernel_cache as k; print(k.__file__, k.cache_folder().name)"
        words = subprocess.check_output(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            text=True,
        )
        assert tmp_path.name in words
        return words.split()[-1]

    shutil.copytree(PACKAGE, tmp_path / "hvdcstudio", ignore=shutil.ignore_patterns("__pycache__"))
    assert folder_of_copy() == cache_folder().name
    with (tmp_path / "hvdcstudio/protection/core/poles.py").open("a") as called_by_kernels:
        called_by_kernels.write("\n# changed\n")
    assert folder_of_copy() != cache_folder().name


def test_kernels_take_nothing_from_a_file_outside_the_hash():
    """numba freezes a global into the code, so a change to it elsewhere would leave a stale kernel."""
    sources = kernel_sources()
    harmless = {PACKAGE / "numerics/arrays.py", PACKAGE / "numerics/kernel_cache.py"}
    for path, source in sources.items():
        tree = ast.parse(source)
        jitted = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.FunctionDef)
            and {"kernel", "element"} & set(map(ast.unparse, node.decorator_list))
        ]
        used = {node.id for function in jitted for node in ast.walk(function) if isinstance(node, ast.Name)}
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("hvdcstudio"):
                module = PACKAGE.parent.joinpath(*node.module.split("."))
                for name in (name for name in node.names if (name.asname or name.name) in used):
                    origin = (module / name.name if module.is_dir() else module).with_suffix(".py")
                    assert origin in sources or origin in harmless, f"{path} takes {name.name} from {origin}"
