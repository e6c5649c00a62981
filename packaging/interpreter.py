"""CPython for Windows, from conda-forge, laid out like python.org's embeddable one.

python.org stopped building 3.11 for Windows at 3.11.9. conda-forge still builds its security fixes.
"""

import json
import os
import py_compile
import shutil
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

from downloads import DOWNLOADS, LOCKS, sha256

# Windows 10 and later have this C runtime. Only the trial needs it, since wine's own lacks `crealf`.
_FOR_WINE = "ucrt"
PACKAGES = (
    *("python", "bzip2", "libexpat", "libffi", "liblzma", "libsqlite", "libzlib", "openssl"),
    *("vc14_runtime", "vcomp14", _FOR_WINE),  # a clean workstation may have no Visual C++ runtime
)
_BINARIES = ("python*.exe", "*.dll", "DLLs/*.pyd", "Library/bin/*.dll")
_UNUSED_BINARIES = ("_test", "_ctypes_test", "_tkinter", "_msi", "xxlimited", "vcamp", "vccorlib")
_UNUSED_MODULES = {"distutils", "ensurepip", "idlelib", "lib2to3", "test", "tkinter", "turtledemo", "venv"}


def create_environment(folder: Path, *words: str) -> str:
    """Run `micromamba create` for Windows, whatever this machine is, and return what it prints."""
    if not shutil.which("micromamba"):
        sys.exit("The build needs micromamba on the PATH, to fetch Python for Windows. See docs/building.md.")
    command = ["micromamba", "create", "--yes", "--quiet", "--prefix", str(folder), "--platform=win-64"]
    done = subprocess.run(
        [*command, "--override-channels", "--channel=conda-forge", *words],
        env=os.environ | {"CONDA_PKGS_DIRS": str(DOWNLOADS / "conda")},
        stdout=subprocess.PIPE,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\nmicromamba failed, for the reason above. It needs access to conda-forge.")
    return done.stdout


@cache
def _fetch() -> dict[str, Path]:
    """Return each locked package's unpacked folder, by its name."""
    pins = dict(line.split() for line in (LOCKS / "python.txt").read_text().splitlines()[1:])
    folders = {}
    with tempfile.TemporaryDirectory() as scratch:
        create_environment(Path(scratch, "python"), "--no-deps", "--no-pyc", *pins)
        for pin, digest in pins.items():
            found = json.loads(
                Path(scratch, "python/conda-meta", f"{pin.replace('=', '-')}.json").read_bytes()
            )
            folder = folders[found["name"]] = Path(found["extracted_package_dir"])
            archive = folder.with_name(found["fn"])
            if sha256(archive) != digest:
                sys.exit(
                    f"{archive} has the SHA-256 {sha256(archive)}, and the lock has {digest}. Delete it."
                )
    return folders


def _shipped() -> list[Path]:
    return [folder for name, folder in _fetch().items() if name != _FOR_WINE]


def _pack_standard_library(library: Path, out: Path) -> None:
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(out, "w") as packed:
        for source in sorted(library.rglob("*.py")):
            name, compiled = source.relative_to(library), Path(scratch, "module.pyc")
            if not _UNUSED_MODULES.intersection(name.parts):
                py_compile.compile(str(source), str(compiled), name.as_posix(), True, invalidation_mode=mode)
                packed.writestr(zipfile.ZipInfo(f"{name.as_posix()}c"), compiled.read_bytes())


def add_python(folder: Path) -> None:
    for binary in (path for package in _shipped() for kind in _BINARIES for path in package.glob(kind)):
        if not binary.name.startswith(_UNUSED_BINARIES):
            shutil.copyfile(binary, folder / binary.name)
    _pack_standard_library(_fetch()["python"] / "Lib", folder / "python311.zip")
    # With this file Python ignores PYTHONPATH, the registry and any other Python on the workstation.
    (folder / "python311._pth").write_text("python311.zip\n.\nsite\n", newline="\r\n")


def licences() -> dict[str, dict[str, Path]]:
    """Return each shipped package's licence files. SQLite has none, being in the public domain."""
    return {
        " ".join(folder.name.split("-")[:2]): {
            path.name: path for path in folder.glob("info/licenses/*") if path.suffix not in (".RTF", ".DOCX")
        }
        for folder in _shipped()
    }


def c_runtime_for_wine() -> bytes:
    return (_fetch()[_FOR_WINE] / "ucrtbase.dll").read_bytes()
