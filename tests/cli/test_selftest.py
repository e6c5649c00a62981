import json
from dataclasses import replace

import pytest

from hvdcstudio.__main__ import main
from hvdcstudio.gui.display import missing_libraries
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.workflows import selftest


def test_every_part_passes_and_the_users_log_is_left_alone(capsys, tmp_path, log_file):
    picture = tmp_path / "Prüfung 1.png"
    window = ["--no-window"] if missing_libraries() else ["--picture", str(picture)]
    status = main(["selftest", "--json", *window])
    result = json.loads(capsys.readouterr().out)
    assert [check for check in result["checks"] if not check["passed"]] == []
    assert (status, result["passed"]) == (0, True)
    assert {f"relay {method}" for method in METHODS} < {check["name"] for check in result["checks"]}
    assert "missing" not in result["versions"].values()
    assert not log_file.parent.exists()
    assert missing_libraries() or picture.read_bytes().startswith(b"\x89PNG")


def test_a_part_that_breaks_fails_alone_and_sets_the_status(capsys, monkeypatch):
    monkeypatch.setattr(selftest, "checks", lambda folder: {"broken": lambda: 1 / 0})
    monkeypatch.setattr("hvdcstudio.cli.selftest._reports", lambda folder: (True, "written"))
    assert main(["selftest", "--no-window"]) == 1
    printed = capsys.readouterr().out
    assert "ZeroDivisionError" in printed
    assert "1 of 2 checks FAILED" in printed


@pytest.mark.parametrize(
    "spoil", [lambda v: 1.03 * v - 0.03 * v[0], lambda v: v[[0] * 5 + [*range(len(v) - 5)]]]
)
def test_a_wave_that_is_3_percent_high_or_5_us_late_is_noticed(monkeypatch, spoil):
    def spoilt(*arguments, simulate=selftest.simulate, **options):
        record = simulate(*arguments, **options)
        return replace(record, analog=tuple(replace(c, values=spoil(c.values)) for c in record.analog))

    monkeypatch.setattr(selftest, "simulate", spoilt)
    assert not selftest.first_wave("laplace")[0]
