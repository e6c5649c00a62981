"""Time as instruments and programs write it. The same table is tried as text, as a workbook and as a MAT file."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import scipy.io

import hvdcstudio as hs
from hvdcstudio.records.cutting import dated

COUNT, STEP_US = 200, 50
ROWS = np.arange(COUNT)
TIME = ROWS * STEP_US / 1e6
U, CURRENT = 320.5 - 200 * (ROWS >= 100) + ROWS % 3, 1.25 + ROWS % 7
# It passes midnight, and the end of a month.
START = datetime(2025, 3, 31, 23, 59, 59, 995000)
MOMENTS = [START + timedelta(microseconds=int(k) * STEP_US) for k in ROWS]
UNIX_US = 1_743_465_599_995_000 + STEP_US * ROWS
EXCEL_DAYS = 45747 + (86399.995 + TIME) / 86400
ALL_KINDS = pytest.mark.parametrize("kind", ["csv", "xlsx", "mat"])


def write(folder, columns, kind="csv", above=(), delimiter=","):
    """Write pairs of a heading and values. What stands `above` is pairs of a key and its value."""
    path = folder / f"a.{kind}"
    if kind == "mat":
        scipy.io.savemat(path, dict([*above, *columns]))
        return path
    rows = [*above, [name for name, _ in columns]]
    rows += zip(*(np.asarray(values).tolist() for _, values in columns), strict=True)
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


def read(folder, time, kind="csv", above=(), delimiter=",", **choices):
    columns = [*time, ("U_kV", U), ("I_kA", CURRENT)]
    return hs.read_record(write(folder, columns, kind, above, delimiter), **choices)


def assert_whole(record, first_s=0.0, start=None, warning=None):
    assert (record.rate_hz, record.first_time_s) == (20e3, pytest.approx(first_s, abs=1e-9))
    assert [(c.unit, c.values.tolist()) for c in record.analog] == [
        ("kV", U.tolist()),
        ("kA", CURRENT.tolist()),
    ]
    assert dated(record, 0) == (start and start.isoformat(" ", "microseconds"))
    assert [warning in text for text in record.warnings if warning] == [True] * len(record.warnings)
    assert bool(record.warnings) == bool(warning)


@ALL_KINDS
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(("name", "factor"), [("TimeMs", 1e3), ("b_tnow_in_s", 1)])
def test_time_may_be_in_any_column(tmp_path, kind, place, name, factor):
    columns = [("U_kV", U), ("I_kA", CURRENT)]
    columns.insert(place, (name, TIME * factor))
    assert_whole(hs.read_record(write(tmp_path, columns, kind)))


HEADINGS = {
    1: [
        "Time",
        "Elapsed time (s)",
        "b:tnow in s",
        "Seconds",
        "X [s]",
        "t/s",
        "Time - Plot 0",
        "Время, с",
        "时间(秒)",
    ],
    1e3: [
        "time_ms",
        "timeMS",
        "timems",
        "Zeit in ms",
        "Time / ms",
        "t{ms}",
        "Relative Time [msec]",
        "ms",
        "T(ms)",
    ],
    1e6: ["Time_µs", "TIMESTAMP_US", "elapsed_us", "Time (microseconds)", "tus", "[us] Time", "micros"],
    1e9: ["time_ns"],
    1 / 3600: ["Time [h]"],
}


@pytest.mark.parametrize(("name", "factor"), [(n, f) for f, names in HEADINGS.items() for n in names])
def test_the_unit_of_time_is_read_in_any_notation(tmp_path, name, factor):
    assert_whole(read(tmp_path, [(name, TIME * factor)], delimiter=";"))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f000Z",
        "%Y/%m/%d %H:%M:%S.%f +01:00",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d.%m.%y %H.%M.%S,%f",
        "%d/%m/%Y,%H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%a, %d %B %Y %H:%M:%S:%f UTC",
        "%b %d, %Y %H:%M:%S.%f",
        "%Y%m%d_%H%M%S.%f",
        "%Y%m%d %H:%M:%S.%f",
        "%Y年%m月%d日 %H:%M:%S.%f",
    ],
)
def test_dates_are_read_in_any_usual_spelling(tmp_path, spelling):
    stamps = [moment.strftime(spelling) for moment in MOMENTS]
    assert_whole(read(tmp_path, [("When", stamps)], delimiter="\t"), start=START)


@ALL_KINDS
@pytest.mark.parametrize(
    ("time", "warning"),
    [
        ([("time", [moment.isoformat() for moment in MOMENTS])], None),
        (
            [("Date", [f"{m:%d.%m.%Y}" for m in MOMENTS]), ("Time", [f"{m:%H:%M:%S.%f}" for m in MOMENTS])],
            None,
        ),
        ([("Timestamp", [f"{m:%Y-%m-%d %H:%M:%S}" for m in MOMENTS]), ("time_us", UNIX_US % 10**6)], None),
        ([("Timestamp", [f"{m:%Y-%m-%d %H:%M:%S.%f}"[:-3] for m in MOMENTS]), ("time_s", TIME)], None),
        ([("time_s", UNIX_US // 10**6), ("time_ns", UNIX_US % 10**6 * 1000)], None),
        ([("Date", [int(f"{m:%Y%m%d}") for m in MOMENTS]), ("Time", [f"{m:%T.%f}" for m in MOMENTS])], None),
        ([("epoch_us", UNIX_US)], None),
        ([("time", UNIX_US / 1e6)], "Unix time"),
        ([("timestamp", UNIX_US / 1e3)], "Unix time"),
        ([("t", UNIX_US * 1000)], "Unix time"),
        ([("time", UNIX_US / 1e6 + 2_082_844_800)], "LabVIEW"),
        ([("time", EXCEL_DAYS)], "Excel"),
    ],
)
def test_the_date_and_time_are_kept(tmp_path, kind, time, warning):
    assert_whole(read(tmp_path, time, kind), start=START, warning=warning)


def test_a_workbook_s_dates_keep_their_microseconds(tmp_path):
    assert_whole(read(tmp_path, [("When", MOMENTS)], "xlsx"), start=START)
    parted = [("Date", [m.date() for m in MOMENTS]), ("Time", [m.time() for m in MOMENTS])]
    assert_whole(read(tmp_path, parted, "xlsx"), start=START)


def test_matlab_s_day_numbers_give_the_date_to_their_ten_microseconds(tmp_path):
    record = read(tmp_path, [("t", EXCEL_DAYS + 693_960)], "mat")
    assert (record.rate_hz, record.start_ns) == (20e3, pytest.approx(UNIX_US[0] * 1000, abs=10_000))


def test_a_date_and_time_may_be_parted_by_the_delimiter(tmp_path):
    assert_whole(
        read(tmp_path, [("Date Time", [f"{m:%F %T.%f}" for m in MOMENTS])], delimiter=" "), start=START
    )


@pytest.mark.parametrize(
    ("cells", "first_s"),
    [
        ([f"{STEP_US * k}us" for k in ROWS], 0),
        ([f"{t * 1e6:g} µs" if t < 1e-3 else f"{t * 1e3:g} ms" for t in TIME], 0),
        (["0", *(f"{t * 1e3:g}m" for t in TIME[1:])], 0),
        ([f"12:30:{5 + t:09.6f}" for t in TIME], 45005),
        ([f"30:{t:08.5f}" for t in TIME], 1800),
        ([f"0 days 00:00:{t:09.6f}" for t in TIME], 0),
    ],
)
def test_cells_may_hold_units_or_clock_times(tmp_path, cells, first_s):
    assert_whole(read(tmp_path, [("Time", cells)]), first_s)


def test_a_clock_time_takes_its_date_from_the_header_and_goes_on_past_midnight(tmp_path):
    record = read(tmp_path, [("Time", [f"{m:%T.%f}" for m in MOMENTS])], above=[("Date", "2025-03-31")])
    assert_whole(record, 86399.995, START, "restarts at row 101")


def test_hours_minutes_and_seconds_may_have_a_column_each(tmp_path):
    parts = [
        ("Hour", [12] * COUNT),
        ("Minute", 30 + (ROWS >= 100)),
        ("Second", np.round((59.995 + TIME) % 60, 6) % 60),
    ]
    assert_whole(read(tmp_path, parts), 45059.995)


def test_a_date_that_could_be_either_is_said_to_be_so(tmp_path):
    stamps = [("Time", [f"03/04/2025 12:00:{t:09.6f}" for t in TIME])]
    assert_whole(read(tmp_path, stamps), start=datetime(2025, 4, 3, 12), warning="date_order=mdy")
    assert_whole(read(tmp_path, stamps, date_order="mdy"), start=datetime(2025, 3, 4, 12))


@ALL_KINDS
@pytest.mark.parametrize(
    "above",
    [
        [("dt", 5e-5), ("t0", -0.005)],
        [("Tstart", -0.005), ("Tinterval", 5e-5)],
        [("SampleRate", 20000), ("XOrigin", -0.005)],
        [("fs_kHz", 20), ("start_ms", -5)],
        [("SampleInterval", "50 us"), ("StartTime", "-5 ms")],
    ],
)
def test_a_start_and_a_step_may_stand_in_the_header(tmp_path, kind, above):
    assert_whole(read(tmp_path, [], kind, above), -0.005)


PAIRS = [f"{u},{i}" for u, i in zip(U, CURRENT, strict=True)]
NOTES = ["Start,-0.005", "Increment,5e-5,s"] + [""] * COUNT
STATED = {
    "in a comment": ["# dt=5e-5, t0=-0.005", "U [kV],I [kA]", *PAIRS],
    "in sentences": ["Sampling rate: 20 kS/s", "Start time (ms): -5", "", "U [kV],I [kA]", *PAIRS],
    "below its key": [
        "X,U,I,Start,Increment,",
        "Sequence,kV,kA,-5.0e-03,5.0e-05,",
        *(f"{k},{pair}," for k, pair in enumerate(PAIRS)),
    ],
    "in the first row": ["U [kV],I [kA],Start,Increment", f"{PAIRS[0]},-0.005,5e-5", *PAIRS[1:]],
    "in every row": ["t0,dt,U [kV],I [kA]", *(f"-0.005,5e-5,{pair}" for pair in PAIRS)],
    "to the right": ["U [kV],I [kA]", *(f"{p},,{n}".rstrip(",") for p, n in zip(PAIRS, NOTES, strict=False))],
    "over a counter": [
        "X0,-0.005",
        "Delta_X,5e-5",
        "Time,U [kV],I [kA]",
        *(f"{k},{p}" for k, p in enumerate(PAIRS)),
    ],
}


@pytest.mark.parametrize("lines", STATED.values(), ids=STATED)
def test_a_start_and_a_step_may_stand_anywhere_around_the_data(tmp_path, lines):
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert_whole(hs.read_record(tmp_path / "a.csv"), -0.005)


def write_scope(folder, offsets):
    header = {"TraceName": "U,I", "BlockSize": "200,200", "VUnit": "kV,kA", "SampleRate": "2e4,2e4"}
    header |= {
        "HOffset": offsets,
        "HUnit": "s,s",
        "Date": "2020/01/02,2020/01/02",
        "Time": "03:04:05.1,03:04:05.1",
    }
    lines = [f'"{key}",{values}' for key, values in header.items()] + [f",{pair}" for pair in PAIRS]
    (folder / "a.csv").write_text("\n".join(lines))
    return folder / "a.csv"


def test_an_oscilloscope_s_date_is_that_of_its_trigger(tmp_path):
    record = hs.read_record(write_scope(tmp_path, "-5e-3,-5e-3"))
    assert_whole(record, -0.005, datetime(2020, 1, 2, 3, 4, 5, 95000))
    assert (record.trigger_s, [channel.name for channel in record.analog]) == (0.005, ["U", "I"])


def test_the_date_of_an_export_is_not_taken_for_that_of_the_samples(tmp_path):
    assert_whole(read(tmp_path, [("time", TIME)], above=[("Date", "2025-03-31 10:11:12")]))


def assert_one_ms_apart(record):
    north, south = (channel.values for channel in record.analog)
    assert (record.rate_hz, len(north), "times of their own" in record.warnings[0]) == (
        20e3,
        COUNT + 20,
        True,
    )
    np.testing.assert_array_equal(north, np.append(U, [np.nan] * 20))
    np.testing.assert_array_equal(south, np.append([np.nan] * 20, CURRENT))


@ALL_KINDS
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 0, 3, 2), (0, 2, 1, 3)])
@pytest.mark.parametrize("names", ["t1 u1 t2 u2", "time_north u_north time_south u_south"])
def test_each_channel_may_have_its_own_time(tmp_path, kind, order, names):
    columns = list(zip(names.split(), (TIME, U, TIME + 1e-3, CURRENT), strict=True))
    assert_one_ms_apart(hs.read_record(write(tmp_path, [columns[k] for k in order], kind)))


def test_each_channel_may_have_its_own_start_or_column_of_a_matrix(tmp_path):
    assert_one_ms_apart(hs.read_record(write_scope(tmp_path, "0,1e-3")))
    matrices = [("t", np.column_stack([TIME, TIME + 1e-3])), ("y", np.column_stack([U, CURRENT]))]
    assert_one_ms_apart(hs.read_record(write(tmp_path, matrices, "mat")))


@pytest.mark.parametrize(
    "variables",
    [
        {"a": {"t": TIME, "v": U}, "b": {"t": TIME + 1e-3, "v": CURRENT}},
        {"a": np.column_stack([TIME, U]), "b": np.column_stack([TIME + 1e-3, CURRENT])},
        {"a": {"Data": U, "XInc": 5e-5, "XOrg": 0}, "b": {"Data": CURRENT, "XInc": 5e-5, "XOrg": 1e-3}},
    ],
)
def test_each_channel_may_be_a_struct_or_a_matrix_with_its_own_time(tmp_path, variables):
    assert_one_ms_apart(hs.read_record(write(tmp_path, variables.items(), "mat")))


def test_times_without_headings_may_stand_before_each_channel(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.column_stack([TIME, U, TIME + 1e-3, CURRENT]))
    assert_one_ms_apart(hs.read_record(tmp_path / "a.txt"))


def test_a_slower_channel_is_interpolated_and_may_end_first(tmp_path):
    slow = [[*values, *[""] * 100] for values in (TIME[::2], 1e4 * TIME[::2])]
    columns = [("time", slow[0]), ("ramp", slow[1]), ("time", TIME), ("U", U)]
    record = hs.read_record(write(tmp_path, columns))
    np.testing.assert_allclose(record.analog[0].values, np.append(1e4 * TIME[:-1], np.nan))
    assert (record.analog[1].values.tolist(), "interpolated" in record.warnings[0]) == (U.tolist(), True)


@pytest.mark.parametrize("name", ["T", "T [°C]", "Trip time [ms]", "Start", "min"])
def test_a_channel_is_not_taken_for_a_second_time(tmp_path, name):
    values = 20 + TIME if name[:2] in ("T", "T ") else 1.5 * (ROWS > 50)
    record = hs.read_record(write(tmp_path, [("time", TIME), ("U", U), (name, values), ("I", CURRENT)]))
    assert (len(record.analog), record.warnings) == (3, ())


@ALL_KINDS
@pytest.mark.parametrize(("rate", "decimals"), [(20e3, 4), (20e3, 3), (96e3, 5), (9600, 4)])
def test_rounded_times_give_the_rate_with_a_warning(tmp_path, kind, rate, decimals):
    record = read(tmp_path, [("time", np.round(10 + ROWS / rate, decimals))], kind)
    assert (record.rate_hz, record.first_time_s, record.gaps) == (rate, 10, ())
    assert "too few digits" in record.warnings[0]


@ALL_KINDS
def test_what_is_open_names_the_option_that_settles_it(tmp_path, kind):
    with pytest.raises(hs.InputError, match=r"too coarse.*--rate-khz"):
        read(tmp_path, coarse := [("time", [f"{m:%F %T}" for m in MOMENTS])], kind)
    assert read(tmp_path, coarse, kind, rate_hz=20e3).start_ns == UNIX_US[0] // 10**6 * 10**9
    path = write(tmp_path, [("U_kV", U), ("x", TIME), ("I_kA", CURRENT)], kind)
    with pytest.raises(hs.InputError, match="time_column=2"):
        hs.read_record(path)
    assert_whole(hs.read_record(path, time_column=2))
    assert "time_unit=ms" in read(tmp_path, [("time", 1e3 * TIME)], kind).warnings[0]
    assert_whole(read(tmp_path, [("time", 1e3 * TIME)], kind, time_unit="ms"))
    with pytest.raises(hs.InputError, match="frequency scan"):
        read(tmp_path, [("f_Hz", 1.0 + ROWS)], kind)


@ALL_KINDS
def test_time_that_restarts_makes_runs(tmp_path, kind):
    twice = [("time", np.tile(TIME, 2)), ("U_kV", np.append(2 * U, U)), ("I_kA", np.tile(CURRENT, 2))]
    first = hs.read_record(path := write(tmp_path, twice, kind))
    assert (first.analog[0].values[0], "run 1 of 2" in first.warnings[0]) == (641, True)
    assert_whole(hs.read_record(path, run=2))
    assert len(hs.read_record(path, rate_hz=20e3).time_s) == 2 * COUNT
    with pytest.raises(hs.InputError, match="no run 3"):
        hs.read_record(path, run=3)


@pytest.mark.parametrize(
    "title", ["Step Information: R=20  (Run: 2/2)", "# R=20", "time\tU [kV]\tI [kA]", ""]
)
def test_runs_may_have_a_line_between_them(tmp_path, title):
    rows = [f"{t}\t{u}\t{i}" for t, u, i in zip(TIME, U, CURRENT, strict=True)]
    (path := tmp_path / "a.txt").write_text(
        "\n".join(["time\tU [kV]\tI [kA]", title, *rows[:50], title, *rows])
    )
    assert_whole(hs.read_record(path, run=2))
    assert len(hs.read_record(path).time_s) == 50


def test_a_counter_that_runs_over_is_counted_on(tmp_path):
    assert_whole(read(tmp_path, [("time_us", (60_000 + STEP_US * ROWS) % 2**16)]), 0.06, warning="restarts")
