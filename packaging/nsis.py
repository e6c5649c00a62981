"""Running NSIS, for the installer and for the program that opens the window."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path, PureWindowsPath

from downloads import HERE

# NSIS for Windows has only 32-bit stubs, which serve as well there. A 64-bit one needs no 32-bit wine.
_TARGET = "x86-unicode" if sys.platform == "win32" else "amd64-unicode"


def find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    sys.exit(
        "The build needs NSIS 3.08 or later. Run: sudo apt-get install nsis, or: winget install NSIS.NSIS"
    )


def _make(script: str, payload: Path, out: Path, version: str, **more: object) -> None:
    numbers = [*re.findall(r"\d+", version)[:3], "0", "0", "0"][:4]
    names = {
        "TARGET": _TARGET,
        "PAYLOAD": payload,
        "OUT": out,
        "VERSION": version,
        "NUMBERS": ".".join(numbers),
    }
    if os.environ.get("HVDCSTUDIO_SIGN"):
        names["SIGN"] = 1
    defines = [f"-D{name}={value}" for name, value in (names | more).items()]
    command = [
        find_makensis(),
        "-V2",
        "-WX",
        "-INPUTCHARSET",
        "UTF8",
        *defines,
        str(HERE / "windows" / script),
    ]
    if subprocess.call(command, env=os.environ | {"LC_ALL": "C.UTF-8"}):
        sys.exit(f"NSIS could not make {out.name}, for the reason above.")


def removal_script(payload: Path) -> str:
    """Return the lines that remove each installed file by name, and each folder if it is then empty."""
    lines = []
    for path in sorted(payload.rglob("*"), reverse=True):
        name = str(PureWindowsPath(path.relative_to(payload))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{name}"')
    return "\n".join(lines) + "\n"


def make_launcher(payload: Path, version: str) -> None:
    _make("launcher.nsi", payload, payload / "HVDC Studio.exe", version)


def make_installer(payload: Path, out: Path, version: str, compress: bool = True) -> None:
    files = [path for path in payload.rglob("*") if path.is_file()]
    with tempfile.TemporaryDirectory() as folder:
        (removal := Path(folder, "removal.nsh")).write_text(removal_script(payload), encoding="utf-8")
        _make(
            "installer.nsi",
            payload,
            out,
            version,
            REMOVAL=removal,
            COMPRESS=int(compress),
            SIZE_KB=sum(path.stat().st_size for path in files) // 1024,
            LONGEST_NAME=max(len(str(path.relative_to(payload))) for path in files),
        )
