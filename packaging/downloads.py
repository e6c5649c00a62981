"""What a build fetches from PyPI. Each file is checked against a pinned SHA-256."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT, LOCKS = HERE.parent, HERE / "locks"
BUILD, DIST = ROOT / "build", ROOT / "dist"
DOWNLOADS = BUILD / "downloads"


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def pip(*words: object) -> None:
    if subprocess.call([sys.executable, "-m", "pip", "-q", "--disable-pip-version-check", *map(str, words)]):
        sys.exit("pip failed, for the reason above. The build needs access to PyPI.")


def wheels_for(platform: str) -> list[str]:
    return [f"--platform={platform}", "--python-version=3.11", "--only-binary=:all:"]


def install_lock(name: str, folder: Path, *options: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    pip(
        "install",
        "--no-deps",
        "--no-compile",
        "--root-user-action=ignore",
        "--require-hashes",
        *options,
        "--target",
        folder,
        "-r",
        LOCKS / name,
    )


def use_tools() -> None:
    """Make the pinned build tools importable, and leave the Python that runs the build as it was."""
    folder = BUILD / f"tools-{sha256(LOCKS / 'tools.txt')[:8]}"
    if not (folder / "complete").exists():
        install_lock("tools.txt", folder)
        (folder / "complete").touch()
    sys.path.insert(0, str(folder))
