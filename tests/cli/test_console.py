"""Starting the program as Windows does."""

import io
import logging
import sys
from pathlib import Path

import pytest

from hvdcstudio import __main__ as program
from hvdcstudio.cli import console
from hvdcstudio.numerics.jit import kernel


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("ascii", "xi1 <= 5 ohm +/- 2 us, Deltau at K\\xf6ln \\u5f20"),
        ("cp1252", "xi1 <= 5 ohm ± 2 µs, Deltau at Köln \\u5f20"),
        ("utf-8", "ξ₁ ≤ 5 Ω ± 2 µs, Δu at Köln 张"),
    ],
)
def test_what_a_console_cannot_show_is_spelt_out(monkeypatch, encoding, shown):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    console.prepare()
    print("ξ₁ ≤ 5 Ω ± 2 µs, Δu at Köln 张", end="", flush=True)
    assert stream.buffer.getvalue().decode(encoding) == shown


def test_commands_work_with_no_console(monkeypatch, tmp_path):
    record = tmp_path / "Störfall 故障.cfg"
    for words, status in (
        (
            [
                "simulate",
                "cable-no-reactors",
                "--at",
                "MN:80",
                "--type",
                "pg",
                "--ohm",
                "1",
                "-o",
                str(record),
            ],
            0,
        ),
        (["replay", "cable-no-reactors", str(record)], 0),
        (["replay", "absent.toml", str(record)], 2),
        (["--help"], 0),
    ):
        monkeypatch.setattr(sys, "stdout", None)
        monkeypatch.setattr(sys, "stderr", None)
        assert program.main(words) == status


def test_a_terminal_is_told_what_is_being_compiled(monkeypatch, tmp_path):
    monkeypatch.setenv("HVDCSTUDIO_CACHE", str(tmp_path))
    monkeypatch.setattr(
        sys, "stderr", terminal := type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    )
    monkeypatch.setattr(logging.getLogger("hvdcstudio.compiling"), "handlers", [])
    console.prepare()
    assert [kernel(lambda value: value + 1)(1) for _ in range(2)] == [2, 2]
    assert terminal.getvalue().count("for the first use only") == 1


@pytest.mark.parametrize(
    ("words", "project", "records"),
    [
        (["a b.CFG"], None, ["a b.CFG"]),
        (["Netz.TOML"], "Netz.TOML", []),
        (["m.cfg", "ring.toml", "n.cff"], "ring.toml", ["m.cfg", "n.cff"]),
    ],
)
def test_files_without_a_command_go_to_the_window(monkeypatch, words, project, records):
    app, opened = pytest.importorskip("hvdcstudio.gui.app", exc_type=ImportError), []
    monkeypatch.setattr(app, "run", lambda name, files: opened.append((name, files)) or 0)
    assert program.main(words) == 0
    assert opened == [(project, [Path(name) for name in records])]


def test_a_window_that_cannot_be_loaded_gets_a_message(monkeypatch, capsys):
    monkeypatch.setattr("hvdcstudio.gui.display.why_no_window", lambda: "")
    monkeypatch.setitem(sys.modules, "hvdcstudio.gui.app", None)
    assert program.main([]) == 2
    assert "Install HVDC Studio again" in capsys.readouterr().err
