import shutil
import struct
from datetime import UTC, datetime

import comtrade
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hvdcstudio as hs
from hvdcstudio.records.record import Channel, Record, StatusChannel
from tests.shared import PUBLIC, expected, needs_shared

SETS = {k: v for k, v in expected("public/records/expected.json").items() if v["format"] == "comtrade"}
CFG = {
    "identity": "Station,Device,1999",
    "counts": "2,1A,1D",
    "analog": "1,U,,,kV,2,1,,-100.5,100.5,1,1,P",
    "status": "1,Trip,,,0",
    "frequency": "50",
    "rates": "1\n1000,3",
    "dates": "03/04/2015,1:56:5.25\n03/04/2015,01:56:05.251000",
    "kind": "ASCII",
    "multiplier": "1",
}
ROWS = "1,0,10,0\n2,1000,20,1\n3,2000,30,0\n"


def read(folder, data=ROWS, encoding="utf-8", **changes):
    (folder / "a.cfg").write_bytes("\n".join((CFG | changes).values()).encode(encoding))
    (folder / "A.DAT").write_bytes(data.encode(encoding) if isinstance(data, str) else data)
    return hs.read_record(folder / "a.cfg")


@needs_shared
@pytest.mark.parametrize("name", SETS)
def test_public_record_gives_its_expected_values(name, tmp_path):
    known, path = SETS[name], PUBLIC / "records" / name
    if "cfg" in known:
        path = shutil.copy(PUBLIC / "records" / known["cfg"], tmp_path / "pair.cfg")
        shutil.copy(PUBLIC / "records" / known["dat"], tmp_path / "pair.dat")
    record = hs.read_record(path)
    found = {
        "encoding": record.encoding,
        "station": record.station,
        "analog": len(record.analog),
        "status": len(record.status),
        "samples": len(record.time_s),
        "rate_hz": record.rate_hz,
        "first_analog_name": record.analog[0].name,
        "first_analog_min": record.analog[0].extremes()[0],
        "first_analog_max": record.analog[0].extremes()[1],
        "missing_values": sum(np.isnan(channel.values).sum() for channel in record.analog),
    }
    for key, value in found.items():
        assert value == (pytest.approx(known[key], rel=1e-9) if isinstance(value, float) else known[key]), key


@pytest.mark.parametrize(("kind", "code"), [("BINARY", "h"), ("binary32", "i"), ("FLOAT32", "f")])
def test_binary_types_are_scaled_and_their_missing_marker_is_nan(tmp_path, kind, code):
    marker = {"h": -(2**15), "i": -(2**31), "f": -3.4028e38}[code]
    data = b"".join(
        struct.pack(f"<II{code}H", k + 1, 1000 * k, v, k % 2) for k, v in enumerate((10, marker, -1))
    )
    record = read(tmp_path, data, kind=kind)
    np.testing.assert_array_equal(record.analog[0].values, [21, np.nan, -1])
    assert record.status[0].values.tolist() == [False, True, False]


@pytest.mark.parametrize(("identity", "cell"), [("S,D", "999999"), ("S,D,1999", "99999"), ("S,D,2013", " ")])
def test_text_missing_markers_follow_the_revision(tmp_path, identity, cell):
    record = read(tmp_path, ROWS.replace(",20,", f",{cell},"), identity=identity)
    np.testing.assert_array_equal(record.analog[0].values, [21, np.nan, 61])


@pytest.mark.parametrize(("identity", "month", "day"), [("S,D", 3, 4), ("S,D,1999", 4, 3)])
def test_dates_follow_the_revision(tmp_path, identity, month, day):
    record = read(tmp_path, identity=identity)
    assert (
        record.start_ns
        == int(datetime(2015, month, day, 1, 56, 5, tzinfo=UTC).timestamp()) * 10**9 + 250_000_000
    )
    assert record.trigger_s == pytest.approx(0.001)


def test_the_step_into_a_new_segment_has_the_old_rate(tmp_path):
    record = read(tmp_path, "".join(f"{k},,1,0\n" for k in range(6)), rates="2\n1000,3\n100,6")
    assert (1e3 * record.time_s).tolist() == pytest.approx([0, 1, 2, 3, 13, 23])
    assert record.rate_hz is None


def test_rows_come_from_the_data_and_time_from_stamps_where_there_is_no_rate(tmp_path):
    record = read(
        tmp_path,
        "1,500,1,0\n2,700,1,0\n3,1700,1,0\n4,1800,1,0\n5,19",
        rates="0\n0,3",
        multiplier="2 " + "\x1a" * 50,
    )
    assert (1e6 * record.time_s).tolist() == pytest.approx([0, 400, 2400, 2600])
    assert "cut short" in record.warnings[0]
    assert "declares 3 rows, but the data has 4" in record.warnings[1]


@pytest.mark.parametrize(
    ("station", "encoding"),
    [
        ("换流站", "gbk"),
        ("Estação", "latin-1"),
        ("Подстанция", "cp1251"),
        ("Подстанция", "cp866"),
        ("Süd", "utf-16"),
    ],
)
def test_names_survive_their_encoding(tmp_path, station, encoding):
    assert read(tmp_path, encoding=encoding, identity=f"{station},D,1999").station == station


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"counts": "1000000000,1000000000A,0D"}, "line 2: It counts 1000000000 channels"),
        ({"analog": "1,U,,,kV,2,5,1,0,0,-1,1,1,1,P"}, "line 3: An analog channel has 10 or 13 fields"),
        ({"kind": "HEX"}, "is no data type"),
        ({"data": ROWS.replace("20,1", "x,1")}, 'line 2: "x" is no number'),
        ({"data": ROWS.replace("20,1", "20")}, "line 2: The row has 3 fields"),
        ({"data": "Test 7,,,\n" + ROWS}, 'line 1: "Test 7" is no number'),
        ({"data": ROWS.replace(",", ";")}, "line 1: The row has no commas"),
        ({"data": ""}, "no whole row"),
        ({"kind": "BINARY", "data": bytes(range(50))}, "belong together"),
        ({"rates": "0\n0,3", "data": ROWS.replace("2000", "900")}, "row 3 is missing or does not rise"),
    ],
)
def test_a_bad_record_is_refused_with_its_place(tmp_path, changes, words):
    with pytest.raises(hs.InputError, match=words):
        read(tmp_path, **changes)


@given(st.integers(0, 2**32), st.integers(0, 20), st.sampled_from([None, 960.5, 20e3, 3e6]))
def test_what_is_written_reads_back(tmp_path_factory, seed, statuses, rate):
    random = np.random.default_rng(seed)
    values = random.normal(0, 100, (3, 17)).astype(np.float32).astype(float)
    values[1, 5] = np.nan
    bits = random.random((statuses, 17)) < 0.5
    time = np.arange(17) / rate if rate else np.arange(17) ** 2 * 1e-6
    status = tuple(StatusChannel(f"s{k}", row) for k, row in enumerate(bits))
    path = tmp_path_factory.mktemp("written") / "ü b.cfg"
    hs.write_record(
        Record(time, rate, tuple(Channel("Süd, 1", "kV", row, 4) for row in values), status), path
    )
    record = hs.read_record(path)
    np.testing.assert_array_equal([channel.values for channel in record.analog], values)
    np.testing.assert_allclose(record.time_s, time, atol=1e-12)
    assert [channel.values.tolist() for channel in record.status] == bits.tolist()
    assert (record.rate_hz, record.analog[0].name, record.analog[0].to_primary, len(record.warnings)) == (
        rate,
        "Süd; 1",
        4,
        1,
    )


def test_the_comtrade_package_reads_ours(tmp_path, ring):
    record = hs.simulate(ring, "MN:50", "pg")
    hs.write_record(record, tmp_path / "a.cfg")
    theirs = comtrade.load(str(tmp_path / "a.cfg"))
    assert (theirs.rev_year, theirs.ft, theirs.analog_channel_ids[0]) == ("2013", "FLOAT32", "MN@M u_p")
    np.testing.assert_allclose(theirs.analog, [channel.values for channel in record.analog], rtol=1e-6)
    np.testing.assert_allclose(theirs.time, record.time_s, atol=1e-8)
