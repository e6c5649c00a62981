"""What people look at in the installed folder: the icon, the manual as web pages, and the licences."""

import html
import re
import shutil
import struct
from importlib import metadata, resources
from pathlib import Path

import interpreter
from downloads import HERE, ROOT

_ICON_SIZES = (16, 24, 32, 48, 64, 256)
_FIRST_PAGES = ("tutorial", "installing", "window")
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title} – HVDC Studio</title>
<style>
:root {{ color-scheme: light dark; font: 16px/1.5 "Segoe UI", sans-serif }}
body {{ display: flex; gap: 2em; margin: 2em }} nav {{ flex: 0 0 14em }} nav a {{ display: block; margin: .3em 0 }}
main {{ max-width: 58em; min-width: 0 }} img {{ max-width: 100% }} table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #8886; padding: .3em .6em; text-align: left; vertical-align: top }}
pre {{ background: #8882; padding: .8em; overflow: auto }}
</style>
<nav>{contents}</nav><main>{text}</main></html>
"""
_NOTICE = """HVDC Studio is under the MIT licence (..\\LICENSE.txt). It comes with the software below, unchanged but for
unused files left out. Each folder here holds one part's licence texts.

Qt and PySide6 are used under the GNU LGPL version 3. Their libraries are separate files in ..\\site\\PySide6 and
..\\site\\shiboken6, which you may replace with your own builds. Their sources are at
https://download.qt.io/official_releases/qt/ and https://download.qt.io/official_releases/QtForPython/, and the
notices of the code that Qt contains are at https://doc.qt.io/qt-6/licenses-used-in-qt.html.

CPython and its libraries are conda-forge's builds. SQLite is in the public domain. The installer and
"HVDC Studio.exe" are made with NSIS (https://nsis.sourceforge.io/License),
and bin\\hvdcstudio.exe is distlib's launcher.

"""


def add_icon(folder: Path) -> None:
    """Write an icon file: a header, an entry for each size, then the sizes as PNG."""
    import resvg_py

    drawing = (ROOT / "resources/icons/hvdcstudio.svg").read_text(encoding="utf-8")
    pictures = [bytes(resvg_py.svg_to_bytes(svg_string=drawing, width=n, height=n)) for n in _ICON_SIZES]
    header, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for size, picture in zip(_ICON_SIZES, pictures, strict=True):
        header += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    (folder / "hvdcstudio.ico").write_bytes(header + b"".join(pictures))


def _with_anchor(heading: re.Match[str]) -> str:
    words = re.sub(r"[^\w\- ]", "", html.unescape(re.sub("<.*?>", "", heading[2])).lower())
    return f'<h{heading[1]} id="{words.replace(" ", "-")}">{heading[2]}</h'


def add_manual(folder: Path) -> None:
    from markdown_it import MarkdownIt

    manual = Path(shutil.copytree(ROOT / "docs", folder / "manual"))
    pages = sorted(
        manual.rglob("*.md"), key=lambda p: ([*_FIRST_PAGES, p.stem].index(p.stem), len(p.parts), p)
    )
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    titles = {page: html.escape(text.partition("\n")[0].strip("# ")) for page, text in texts.items()}
    for page, text in texts.items():
        top = "../" * (len(page.relative_to(manual).parts) - 1)
        links = "".join(f'<a href="{top}{p.relative_to(manual).as_posix()}">{titles[p]}</a>' for p in pages)
        body = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
        body = re.sub(r"<h(\d)>(.*?)</h", _with_anchor, body)
        whole = _PAGE.format(title=titles[page], contents=links, text=body)
        whole = re.sub(r'(href="[^":#]*)\.md(?=["#])', r"\1.html", whole)
        page.with_suffix(".html").write_text(whole, encoding="utf-8")
        page.unlink()


def _licence_files(folder: Path) -> list[Path]:
    words = re.compile("licen[cs]e|copying|notice|authors", re.IGNORECASE)
    return [
        path for path in folder.rglob("*") if path.is_file() and words.search(str(path.relative_to(folder)))
    ]


def add_licences(folder: Path) -> None:
    """Gather the licence of everything that is shipped. A package that has none stops the build."""
    parts = {
        **interpreter.licences(),
        "Fonts": {path.name: path for path in _licence_files(ROOT / "resources/fonts")},
    }
    tools = Path(str(resources.files("distlib"))).parent
    for info in sorted([*folder.glob("site/*.dist-info"), *tools.glob("distlib-*.dist-info")]):
        package = metadata.PathDistribution(info)
        files = {
            path.relative_to(info).as_posix().removeprefix("licenses/"): path for path in _licence_files(info)
        }
        if package.name.lower().startswith(("pyside6", "shiboken6")):  # their wheels lack the open licence
            files = {path.name: path for path in (HERE / "licences").iterdir()}
        if not files:
            raise SystemExit(f"The wheel of {package.name} has no licence text. Find it before shipping it.")
        if package.name != "hvdcstudio":
            parts[f"{package.name} {package.version}"] = files
    for part, files in parts.items():
        for name, path in files.items():
            (copy := folder / "licences" / part / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    index = _NOTICE + "\n".join(sorted(parts, key=str.lower)) + "\n"
    (folder / "licences" / "README.txt").write_text(index, encoding="utf-8", newline="\r\n")
