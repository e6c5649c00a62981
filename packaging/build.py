"""Build the Windows installer, the portable zip, the wheel, the sdist and their checksums, into dist/.

It runs on Linux or Windows, and needs Python 3.11, NSIS and micromamba. See docs/building.md.
"""

import argparse
import runpy
import shutil
import sys
import zipfile
from pathlib import Path

import downloads
import interpreter
import nsis
import papers
import payload
from downloads import BUILD, DIST, ROOT

PAYLOAD = BUILD / "payload"
VERSION: str = runpy.run_path(str(ROOT / "hvdcstudio/version.py"))["__version__"]
MOST_MB = 150


def say(step: str) -> None:
    print(step, flush=True)


def build_packages(folder: Path, checkout: Path = ROOT) -> tuple[Path, Path]:
    """Return the wheel and the sdist."""
    from hatchling.builders.sdist import SdistBuilder
    from hatchling.builders.wheel import WheelBuilder

    wheel, sdist = (
        Path(next(iter(builder(str(checkout)).build(directory=str(folder), versions=["standard"]))))
        for builder in (WheelBuilder, SdistBuilder)
    )
    return wheel, sdist


def lay_out(wheel: Path) -> None:
    if PAYLOAD.exists():
        shutil.rmtree(PAYLOAD)
    PAYLOAD.mkdir(parents=True)
    interpreter.add_python(PAYLOAD)
    payload.add_libraries(PAYLOAD)
    payload.add_program(PAYLOAD, wheel)
    payload.add_command(PAYLOAD)
    papers.add_icon(PAYLOAD)
    papers.add_manual(PAYLOAD)
    papers.add_licences(PAYLOAD)
    payload.compile_sources(PAYLOAD)
    nsis.make_launcher(PAYLOAD, VERSION)


def make_portable(out: Path) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in sorted(PAYLOAD.rglob("*")):
            packed.write(path, Path("HVDC Studio", path.relative_to(PAYLOAD)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave the installer uncompressed, for a trial")
    options = parser.parse_args()
    if sys.version_info[:2] != (3, 11):
        sys.exit("Run the build with Python 3.11, since it compiles the .pyc files for that release.")
    nsis.find_makensis()

    say("Fetching the build tools")
    downloads.use_tools()
    say("Laying out Python, the libraries and the program")
    DIST.mkdir(exist_ok=True)
    wheel, sdist = build_packages(DIST)
    lay_out(wheel)

    name = f"hvdcstudio-{VERSION}{'-trial' if options.quick else ''}"
    installer, portable = DIST / f"{name}-setup.exe", DIST / f"{name}-portable.zip"
    say("Packing, which takes a few minutes")
    nsis.make_installer(PAYLOAD, installer, VERSION, compress=not options.quick)
    make_portable(portable)
    made = (installer, portable, wheel, sdist)
    (DIST / "SHA256SUMS").write_text(
        "".join(f"{downloads.sha256(p)}  {p.name}\n" for p in made), newline="\n"
    )
    for path in made:
        say(f"{path.stat().st_size / 1e6:7.1f} MB  {path.relative_to(ROOT)}")
    if not options.quick and installer.stat().st_size > MOST_MB * 1e6:
        sys.exit(f"The installer is over {MOST_MB} MB. See what has grown in {PAYLOAD}.")


if __name__ == "__main__":
    main()
