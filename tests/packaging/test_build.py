"""The parts of the build that need no download. packaging/try_installer.py tries the rest."""

import re
import runpy
import tomllib
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PACKAGING = ROOT / "packaging"
OURS = r"C:\Programme\HVDC Studio\bin"
edited = runpy.run_path(str(PACKAGING / "windows/path_entry.py"))["edited"]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    return import_module


def lock(name):
    return (PACKAGING / "locks" / name).read_text(encoding="utf-8").splitlines()[1:]


def test_the_lock_meets_every_requirement_of_the_program():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    locked = dict(line.split()[0].split("==") for line in lock("program.txt"))
    for needed in map(Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"]):
        release = locked.get(canonicalize_name(needed.name))
        assert release and release in needed.specifier, f"{needed} is not locked. Run packaging/lock.py."


def test_everything_that_is_fetched_has_a_pin_and_a_hash(script):
    for line in lock("program.txt") + lock("tools.txt"):
        assert re.fullmatch(r"[\w-]+==[\w.]+( --hash=sha256:[0-9a-f]{64})+", line)
    names = [re.fullmatch(r"(\w+)=[\w.]+=\w+ [0-9a-f]{64}", line)[1] for line in lock("python.txt")]
    assert names == list(script("interpreter").PACKAGES)


@pytest.mark.parametrize("path", ["", r"%USERPROFILE%\bin", r"C:\a;;C:\b;", ";".join([r"C:\long"] * 400)])
def test_uninstalling_leaves_the_path_as_it_was(path):
    added = edited(path, OURS, add=True)
    assert added.split(";")[-1] == OURS
    assert edited(added, OURS, add=True) == added
    assert edited(added, OURS, add=False) == path


def test_our_folder_is_known_in_another_spelling():
    assert edited(rf'C:\a;"{OURS.upper()}\";{OURS}2', OURS, add=False) == rf"C:\a;{OURS}2"


def test_the_uninstaller_removes_files_by_name_and_only_empty_folders(script, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/a$b.py").touch()
    assert script("nsis").removal_script(tmp_path).splitlines() == [
        r'Delete "$INSTDIR\site\a$$b.py"',
        r'RMDir "$INSTDIR\site"',
    ]


def test_the_installed_manual_has_no_broken_link(script, tmp_path):
    script("papers").add_manual(tmp_path)
    assert (tmp_path / "manual/tutorial.html").exists()  # the Start menu opens it
    for page in tmp_path.rglob("*.html"):
        for path, anchor in re.findall(
            r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', page.read_text("utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or f'id="{unquote(anchor)}"' in target.read_text("utf-8"), (
                f"{page.name}: {anchor}"
            )
