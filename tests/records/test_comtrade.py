import struct
from datetime import UTC, datetime

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.disturbances.reading import read_disturbance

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
        ({"data": ROWS.replace(",", " ")}, "line 1: The row has 1 fields"),
        ({"data": bytes(range(50))}, "It is binary, but the CFG says ASCII"),
        ({"data": ""}, "no whole row"),
        ({"kind": "BINARY", "data": bytes(range(50))}, "belong together"),
        ({"rates": "0\n0,3", "data": ROWS.replace("2000", "900")}, "row 3 is missing or does not rise"),
    ],
)
def test_a_bad_record_is_refused_with_its_place(tmp_path, changes, words):
    with pytest.raises(hs.InputError, match=words):
        read(tmp_path, **changes)


def binary(values, numbers=None, stamps=None):
    rows = zip(numbers or range(1, len(values) + 1), stamps or [0] * len(values), values, strict=True)
    return b"".join(struct.pack("<IIhH", *row, 0) for row in rows)


def test_surplus_rows_are_kept_where_there_is_no_rate(tmp_path):
    record = read(tmp_path, "".join(f"{k},{10 * k},1,0\n" for k in range(12)), rates="0\n0,10")
    assert (len(record.time_s), record.rate_hz) == (12, 1e5)
    assert "declares 10 rows, but the data has 12" in record.warnings[0]


def test_a_long_record_keeps_its_microseconds_and_ignores_the_line_frequency(tmp_path):
    rows = np.zeros(400_000, "<u4,<u4,<i2,<u2")
    rows["f0"] = np.arange(len(rows))
    record = read(tmp_path, rows.tobytes(), kind="BINARY", rates="1\n1000000,400000")
    assert np.abs(np.diff(record.time_s) - 1e-6).max() < 1e-12
    assert read(tmp_path, binary([0] * 10), kind="BINARY", rates="1\n200000,10").time_s[1] == 5e-6


def test_a_record_of_thousands_of_channels_is_one_array(tmp_path):
    analog = "\n".join(f"{k + 1},c{k},,,V,{k},0,0,0,0,1,1,P" for k in range(2212))
    rows = np.ones(500, [("number", "<u4"), ("stamp", "<u4"), ("values", "<i2", 2212), ("bits", "<u2")])
    rows["number"] = np.arange(500)
    record = read(tmp_path, rows.tobytes(), counts="2213,2212A,1D", analog=analog, kind="BINARY")
    assert [channel.values[-1] for channel in record.analog] == list(range(2212))
    assert record.analog[0].values.base is record.analog[-1].values.base


def test_the_second_date_is_the_trigger_and_the_clock_is_described(tmp_path):
    (tmp_path / "a.HDR").write_bytes("Проверка защиты".encode("cp1251"))
    dates = "03/04/2015,10:20:5.250000\n03/04/2015,10:20:5.251868"
    record = read(tmp_path, identity="S,D,2013", dates=dates, multiplier="1\n-5h30,0\nB,3")
    described = hs.describe_record(record)
    assert (described["start"], described["trigger"]) == (
        "2015-04-03 10:20:05.250000",
        "2015-04-03 10:20:05.251868",
    )
    details = [record.details[key] for key in ("time_code", "time_quality", "leap_second", "header")]
    assert details == ["-5h30", "B", "3", "Проверка защиты"]


@pytest.mark.parametrize(("flag", "factor"), [("400,2,S", 200), ("400,2,p", 1), ("400,0,S", 1), ("400,2", 1)])
def test_only_secondary_values_with_a_ratio_are_converted(tmp_path, flag, factor):
    [channel] = read(tmp_path, analog=f"1,U,,,kV,2,1,7.5,-100.5,100.5,{flag}").analog
    assert (channel.to_primary, channel.skew_s, channel.values[0]) == (factor, pytest.approx(7.5e-6), 21)


@pytest.mark.parametrize(
    "changes",
    [
        {"identity": "Test of 3 April\n\nStation,Device,1999"},
        {"identity": '"Station","Device",1999,,,', "counts": " 2 , 1a , 1d ,,", "multiplier": "1,,,\n,,,"},
        {"frequency": ""},
        {"rates": "0"},
        {"multiplier": "", "kind": "ascii\r\r"},
        {"dates": "2015-04-03,1:56:5.25\n2015-04-03,01:56:05.251"},
        {"analog": "1,U,,,kV,2.0D0,+1,,-inf,n/a"},
        {"data": ROWS.replace(",", ";").replace(";10;", ";10,0;")},
        {"data": ROWS.replace("\n", " ,\r\n\r\n") + "\x1a"},
        {"data": binary([10, 20, 30]) + b"\x1a" * 92, "kind": "BINARY"},
    ],
)
def test_a_record_reads_the_same_however_it_was_saved(tmp_path, changes):
    clean, record = read(tmp_path), read(tmp_path, **changes)
    assert (record.station, record.start_ns, record.rate_hz) == ("Station", clean.start_ns, 1000)
    assert record.analog[0].values.tolist() == [21, 41, 61]


def test_a_cfg_from_a_spreadsheet_may_have_semicolons_and_decimal_commas(tmp_path):
    changes = {key: text.replace(",", ";").replace(".", ",") for key, text in CFG.items()}
    assert read(tmp_path, **changes | {"analog": "1;U;;;kV;0,5;1;;0;0;1;1;P"}).analog[0].values.tolist() == [
        6,
        11,
        16,
    ]


def test_sample_numbers_show_a_gap_where_stamps_cannot(tmp_path):
    numbers = [*range(1, 11), *range(16, 26)]
    record = read(tmp_path, binary([0] * 20, numbers), kind="BINARY", rates="1\n1000,20")
    assert (record.gaps, record.time_s[10]) == ((9,), pytest.approx(0.015))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_cff_is_found_by_its_content(tmp_path, encoding):
    config = "\n".join((CFG | {"identity": "Süd,D,2013"}).values())
    text = (
        f"--- file type: CFG ---\n{config}\n--File Type HDR--\nnote\n--- file type: DAT ASCII: 5 ---\n{ROWS}"
    )
    (tmp_path / "a.txt").write_text(text, encoding)
    record = hs.read_record(tmp_path / "a.txt")
    assert (record.station, record.details["header"], record.analog[0].values[2]) == ("Süd", "note", 61)


def test_a_dat_of_another_name_can_be_chosen(tmp_path):
    read(tmp_path)
    data = (tmp_path / "A.DAT").rename(tmp_path / "other.dat")
    for path in (tmp_path / "a.cfg", data):
        with pytest.raises(hs.InputError, match=r"is missing.*--dat"):
            hs.read_record(path)
    assert hs.read_record(tmp_path / "a.cfg", dat=data).analog[0].values[0] == 21
    assert [record.name for record in read_disturbance([data, tmp_path / "a.cfg"])] == ["a.cfg"]


def test_a_relative_path_finds_its_dat(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    read(tmp_path / "sub")
    monkeypatch.chdir(tmp_path)
    for path in ("sub/a.cfg", "./sub/a.cfg", "sub/A.DAT", tmp_path / "sub" / "a.cfg"):
        assert hs.read_record(path).analog[0].values.tolist() == [21, 41, 61]


def test_a_chosen_encoding_changes_only_the_names(tmp_path):
    assert (
        read(tmp_path, binary([200, -3, 7]), "cp1253", identity="Αθήνα,D,1999", kind="BINARY").station
        != "Αθήνα"
    )
    record = hs.read_record(tmp_path / "a.cfg", encoding="cp1253")
    assert (record.station, record.encoding, record.analog[0].values.tolist()) == (
        "Αθήνα",
        "cp1253",
        [401, -5, 15],
    )
    with pytest.raises(hs.InputError, match="no text encoding"):
        hs.read_record(tmp_path / "a.cfg", encoding="hex")


def test_points_that_may_mark_thousands_are_refused(tmp_path):
    with pytest.raises(hs.InputError, match="decimals or thousands"):
        read(tmp_path, "1;0;999;0\n2;1.000;1.001;1\n3;2.000;30;0\n")
