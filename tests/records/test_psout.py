"""Files that the real mhi-psout writes. It exists only for Windows, and runs under wine."""

import numpy as np
import pytest

import hvdcstudio as hs

psout = pytest.importorskip("mhi.psout")
TIME = [k * 5e-5 for k in range(200)]


def write(path, unit="s"):
    with psout.File(path, open_type=psout.OpenType.CREATE_OVERWRITE) as file:
        main = file.make_pscad_root().add_module(1, "Main")
        axis, voltage = file.make_pscad_domain(9, "PGB"), main.add_pgb_call(1, "Udc")
        main.add_pgb_call(2, "Not recorded")
        currents, constant = main.add_module(3, "North").add_pgb_calls(1, "I", 2), main.add_pgb_call(4, "K")
        for gain in (1, 2):
            run = file.add_run()
            time = run.add_pscad_domain(axis, unit=unit, data=TIME)
            run.add_pscad_trace(voltage, "Bus", unit="kV", domain=time, data=[gain * 320.0] * 200)
            for sign, call in zip((1.0, -1.0), currents, strict=True):
                run.add_pscad_trace(call, "Line", unit="kA", domain=time, data=[sign * k for k in range(200)])
            run.add_pscad_trace(constant, data=[1.0])
    return path


@pytest.mark.parametrize("name", ["a.psout", "Störfall 故障.psout"])
def test_every_trace_against_time_is_read_under_its_own_name(tmp_path, name):
    record = hs.read_record(write(tmp_path / "a.psout").replace(tmp_path / name), run=2)
    assert [(c.name, c.unit, c.circuit, c.values[7]) for c in record.analog] == [
        ("Udc", "kV", "Bus", 640),
        ("I:1", "kA", "Line", 7),
        ("I:2", "kA", "Line", -7),
    ]
    assert (record.rate_hz, record.unavailable, record.details["runs"]) == (20e3, ("K",), "2")


def test_a_frequency_scan_is_refused(tmp_path):
    with pytest.raises(hs.InputError, match="frequency scan"):
        hs.read_record(write(tmp_path / "a.psout", "Hz"))


@pytest.mark.parametrize("kept", [0, 0.01, 0.5])
def test_a_file_that_is_cut_or_foreign_is_refused(tmp_path, kept):
    data = write(path := tmp_path / "a.psout").read_bytes().rstrip(b"\0")
    path.write_bytes(data[: int(kept * len(data))] or np.random.default_rng(0).bytes(9000))
    with pytest.raises(hs.InputError, match="cannot read it"):
        hs.read_record(path)
