"""No command replaces one of its inputs, or discards another program's edit."""

from pathlib import Path

import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from hvdcstudio.cli import arguments


@pytest.fixture(scope="module")
def fault(ring):
    return hs.simulate(ring, "MN:60", "pg", 10)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, ring, fault):
    monkeypatch.chdir(tmp_path)
    hs.save_project(ring, "ring.toml")
    Path("tests").mkdir()
    for name in ("tests/a.csv", "tests/b.cfg"):
        hs.write_record(fault, name)
    Path("plan.csv").write_text("record,poles\na,p\n")
    Path("linked.csv").hardlink_to("tests/a.csv")
    Path("text.dat").hardlink_to("tests/a.csv")


@pytest.mark.parametrize(
    "line",
    [
        "replay ring.toml tests -o tests/a.csv",
        "replay ring.toml tests -o linked.csv",
        "replay ring.toml tests --expect plan.csv -o plan.csv",
        "export tests/b.dat -o tests/b.cfg",
        "export text.dat -o text.cfg",
        "map ring.toml tests/b.cfg -o tests/b.dat",
        "calibrate ring.toml tests/a.csv --line MN --at-km 60 -o tests/a.csv",
        "play tests/b.cfg --capture tests/b.dat",
        "simulate ring.toml --at MN:60 --type pg -o ring.toml",
    ],
)
def test_an_output_does_not_replace_an_input(line, capsys):
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert main(line.split()) == 2
    assert "the output would replace it" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_results_may_replace_earlier_results_among_the_records():
    for _ in range(2):
        assert main(["replay", "ring.toml", "tests", "--no-log", "-o", "tests/results.csv"]) == 0


@pytest.mark.parametrize("line", ["settings ring.toml --apply", "map ring.toml tests/a.csv --save"])
def test_an_edit_made_while_a_command_works_is_kept(line, monkeypatch, capsys):
    edited, load = Path("ring.toml").read_text("utf-8") + "# checked\n", hs.load_project

    def load_then_edit(path):
        project = load(path)
        Path(path).write_text(edited, "utf-8")
        return project

    monkeypatch.setattr(arguments.api, "load_project", load_then_edit)
    assert main(line.split()) == 2
    assert "Another program has changed the file" in capsys.readouterr().err
    assert Path("ring.toml").read_text("utf-8") == edited


def test_a_program_may_save_again_and_again_and_may_insist():
    project = hs.load_project("ring.toml")
    for name in "ab":
        hs.save_project(hs.edit_project(project, {("name",): name}), "ring.toml")
    Path("ring.toml").write_text("# theirs")
    hs.save_project(project, "ring.toml", overwrite=True)
    assert hs.load_project("ring.toml").name == project.name
