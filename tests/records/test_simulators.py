"""PSCAD, ATP and MATLAB files."""

import struct
import sys
from array import array
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io

import hvdcstudio as hs
from hvdcstudio.disturbances.reading import read_disturbance
from hvdcstudio.records.formats import records_in
from hvdcstudio.records.matlab.v5 import read_v5
from hvdcstudio.records.matlab.variables import Variables
from tests.records.makers import classic_pl4, mat4, pisa_pl4, write_mat73, write_pscad

TIME = np.arange(6) * 5e-5
WAVE = np.array([1.0, 4, 2, 8, 5, 7])
CHANNELS = [(f"c{k}", "kV", WAVE * k) for k in range(1, 24)]


def content(record):
    return [(channel.name, channel.unit, channel.values[1]) for channel in record.analog]


def read(folder, data, name="a.bin", **choices):
    (folder / name).write_bytes(data)
    return hs.read_record(folder / name, **choices)


@pytest.mark.parametrize("listing", ["inf", "infx"])
def test_any_file_of_a_pscad_run_opens_all_of_it(tmp_path, listing):
    path = write_pscad(tmp_path, TIME, CHANNELS, "a_b_12", listing).rename(
        tmp_path / f"A_B_12.{listing.upper()}"
    )
    [record] = read_disturbance(sorted(tmp_path.iterdir()))
    assert content(record) == [(f"c{k}", "kV", 4 * k) for k in range(1, 24)]
    assert (record.rate_hz, record.warnings, records_in(tmp_path)) == (20e3, (), [path])


def test_pscad_parts_may_be_missing_cut_or_unlisted(tmp_path):
    path = write_pscad(tmp_path, TIME, CHANNELS)
    (tmp_path / "run_02.out").unlink()
    (tmp_path / "run_03.out").write_text("title\n0.0 1 2 3\n0.5E-04 0.1-100 0.2D+01 3\n0.1E-03 1")
    record = hs.read_record(path)
    assert content(record)[9:12] == [("c10", "kV", 40), ("c21", "kV", 1e-101), ("c22", "kV", 2)]
    assert (len(record.time_s), record.unavailable[0], len(record.warnings)) == (2, "c11", 3)
    path.write_text("[Public Record_Information]\n")
    assert content(hs.read_record(tmp_path / "run_03.out"))[0][0] == "Channel 21"


@pytest.mark.parametrize(
    ("time", "count", "words"), [(2 * TIME, 3, "Its times are not"), (TIME, 2, "It has 2 channels")]
)
def test_parts_of_different_runs_are_refused(tmp_path, time, count, words):
    path = write_pscad(tmp_path, TIME, CHANNELS)
    write_pscad(tmp_path, time, CHANNELS[:count], "other")
    (tmp_path / "other_01.out").replace(tmp_path / "run_03.out")
    with pytest.raises(hs.InputError, match=f"run_03.out: {words}"):
        hs.read_record(path)


class Call(dict):
    parent = SimpleNamespace(num_calls=1)


class Trace(dict):
    """As much of mhi-psout's trace as is used. test_psout.py tries the package itself, on Windows."""

    def __init__(self, name, unit, values, domain=None):
        super().__init__(Component=name, Description="Output Channel", Unit=unit)
        self.call = Call(Source="Trace")
        self.data, self.domain = array("d", values), domain


def test_psout_is_read_through_its_package_or_else_advised_against(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mhi.psout", None)
    with pytest.raises(hs.InputError, match=r"needs the package mhi-psout.*as \.out files"):
        read(tmp_path, b"\0\1", "a.psout")

    def run(gain):
        time, frequency = Trace("Time", "s", TIME), Trace("Frequency", "Hz", TIME)
        traces = [
            Trace("Z", "ohm", WAVE, frequency),
            Trace("U", "kV", gain * WAVE, time),
            Trace("K", "", [1]),
        ]
        return SimpleNamespace(traces=lambda: traces)

    file = SimpleNamespace(runs=lambda: iter([run(1), run(2)]))
    monkeypatch.setitem(sys.modules, "mhi.psout", SimpleNamespace(File=lambda _: nullcontext(file)))
    record = hs.read_record(tmp_path / "a.psout", run=2)
    assert (content(record), record.rate_hz, record.unavailable) == ([("U", "kV", 8)], 20e3, ("Z", "K"))
    assert "run 1 of 2" in hs.read_record(tmp_path / "a.psout").warnings[1]


TABLE = np.column_stack([TIME, WAVE, 2 * WAVE, 3 * WAVE, 4 * WAVE])
CLASSIC = (TABLE, ["BUS A", "B"], ["TACS", "OUT"], [(1, 0), (1, 2), (3, 4), (9, 10)], 1)
PISA = (TABLE, [(4, "BUS A", ""), (9, "BUS A", "B"), (2, "TACS", "OUT"), (6, "B", "")])


@pytest.mark.parametrize(
    "data", [classic_pl4(*CLASSIC), classic_pl4(*CLASSIC, last=-7), pisa_pl4(*PISA, words=14)]
)
def test_pl4(tmp_path, data):
    record = read(tmp_path, data)
    assert content(record)[:3] == [("BUS A", "V", 4), ("BUS A-B", "A", 8), ("OUT", "", 12)]
    assert content(record)[3] in [("Machine variable 4", "", 16), ("B", "W", 16)]
    assert (record.rate_hz, record.warnings) == (20e3, ())
    assert "cut short" in read(tmp_path, data[:-3]).warnings[0]


@pytest.mark.parametrize(
    "data",
    [pisa_pl4(*PISA, scan=2), classic_pl4(*CLASSIC, trailer=b" IHSPL4 = 3"), pisa_pl4(TABLE[::-1], PISA[1])],
)
def test_a_frequency_scan_is_refused(tmp_path, data):
    with pytest.raises(hs.InputError, match="frequency scan"):
        read(tmp_path, data)


def write_mat(path, version, variables):
    if version == "7.3":
        write_mat73(path, variables)
    elif version.startswith("4"):
        path.write_bytes(mat4(variables, version[1]))
    else:
        scipy.io.savemat(path, variables, do_compression=version == "7")
    return path


@pytest.mark.parametrize("version", ["4<", "4>", "5", "7", "7.3"])
@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"gain": 3.0, "u": WAVE, "TOUT": TIME, "i": 2 * WAVE, "other": WAVE[:4]}, ["u", "i"]),
        ({"t": TIME[:, None], "y": TABLE[:, 1:3]}, ["y(1)", "y(2)"]),
        ({"log": TABLE[:, :3]}, ["log(2)", "log(3)"]),
        ({"log": TABLE[:, :3].T}, ["log(2)", "log(3)"]),
    ],
)
def test_time_is_found_in_plain_arrays(tmp_path, version, variables, names):
    record = hs.read_record(write_mat(tmp_path / "a.mat", version, variables))
    assert (record.rate_hz, sorted(content(record), key=lambda c: c[2])) == (
        20e3,
        [(names[0], "", 4), (names[1], "", 8)],
    )


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_structures_with_time_keep_their_own_axes_and_labels(tmp_path, version):
    scopes = {
        "a": {"time": TIME, "signals": {"values": TABLE[:, 1:3], "label": "Vdc"}},
        "b": {"time": 2 * TIME, "signals": {"values": WAVE, "label": "Idc"}},
    }
    record = hs.read_record(path := write_mat(tmp_path / "a.mat", version, scopes))
    assert content(record) == [("Vdc(1)", "", 4), ("Vdc(2)", "", 8)]
    assert "time axis 1 of 2" in record.warnings[0]
    assert (content(second := hs.read_record(path, run=2)), second.rate_hz) == ([("Idc", "", 4)], 10e3)


def test_a_timeseries_may_give_its_time_by_an_increment(tmp_path):
    record = hs.read_record(write_mat73(tmp_path / "a.mat", {}, ("Udc", 2.0, 0.05, WAVE, "milliseconds")))
    assert (content(record), record.rate_hz, record.first_time_s) == ([("Udc", "", 4)], 20e3, 0.002)


def test_a_mat_file_with_no_time_asks_for_a_rate(tmp_path):
    with pytest.raises(hs.InputError, match="Give a sampling rate"):
        read(tmp_path, mat4({"u": WAVE}))
    assert read(tmp_path, mat4({"u": WAVE}, by_rows=1), rate_hz=100).time_s[-1] == 0.05
    with pytest.raises(hs.InputError, match="by rows or by columns"):
        read(tmp_path, mat4({"log": TABLE}, by_rows=1))


def test_an_unknown_type_code_is_refused(tmp_path):
    data = write_mat(tmp_path / "a.mat", "5", {"t": TIME}).read_bytes()
    with pytest.raises(hs.InputError, match="damaged at offset 128"):
        read(tmp_path, data.replace(struct.pack("<2I", 9, 48), struct.pack("<2I", 40_000, 48)))


MATLAB_FILES = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"


@pytest.mark.parametrize("path", sorted(MATLAB_FILES.glob("test*_[67].*.mat")), ids=lambda path: path.name)
def test_files_that_matlab_wrote_give_the_arrays_that_scipy_finds(path):
    if "hdf5" in path.name:
        assert hs.read_record(path, rate_hz=1).analog[0].values[-1] == pytest.approx(2 * np.pi)
        return
    with path.open("rb") as stream:
        read_v5(stream, found := Variables(path))
    for name, values in scipy.io.loadmat(path).items():
        if type(values) is np.ndarray and values.dtype.kind in "fiu" and name[0] != "_":
            np.testing.assert_array_equal(found.arrays[name], values)
        elif type(values) is np.ndarray and values.dtype.kind == "U" and values.size:
            assert found.texts[name] == [text.strip(" ") for text in values]
