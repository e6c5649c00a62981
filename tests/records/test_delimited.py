import numpy as np
import pytest

import hvdcstudio as hs

CLEAN = "time [ms],U [kV],I [A]\n-0.5,320.5,1000.25\n0,-1.5,2000\n0.5,7,3000.5\n1,8,-4\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, text, saved_as="utf-8", name="a.csv", **choices):
    (folder / name).write_bytes(text.encode(saved_as))
    return hs.read_record(folder / name, **choices)


def content(record):
    return record.rate_hz, [(c.name, c.unit, np.nan_to_num(c.values, nan=-9).tolist()) for c in record.analog]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        EUROPEAN,
        EUROPEAN.replace("1000,25", "1.000,25").replace(";", "\t"),
        "sep=;\n" + EUROPEAN.replace("\n", ";;\r\n"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.split("\n")),
        CLEAN.replace("1000.25", '"1,000.25"').replace("-1.5", "−1.5"),
        "Test 7,,\n2024,,\n,,\n\n" + CLEAN.replace("\n0,", "\n,,\n\n0,") + ",,\n\n",
        CLEAN.replace("time", "TIME").replace("\n", "\r"),
        "# " + CLEAN.replace(",", "   "),
        EUROPEAN.replace(";", " "),
        CLEAN.replace(",", " | "),
        CLEAN.replace("time [ms],U [kV],I [A]", "Zeit,U,I\n(ms),(kV),(A)\n"),
        CLEAN.replace("time [ms]", "t_ms"),
        "".join(f"{'note' if k else 'Label'},{line}\n" for k, line in enumerate(CLEAN.split("\n")[:-1])),
        CLEAN + "1.5,3",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    record = read(tmp_path, text, encoding)
    assert content(record) == (
        2000,
        [("U", "kV", [320.5, -1.5, 7, 8]), ("I", "A", [1000.25, 2000, 3000.5, -4])],
    )
    assert record.first_time_s == -5e-4


def test_a_long_file_reads_the_same_across_its_blocks(tmp_path):
    rows = "".join(f"{k / 48_000:.6f};{k};{'' if k == 70_000 else k / 2}\r\n" for k in range(80_000))
    record = read(tmp_path, "t;Süd;b\r\n" + rows.replace(".", ","), "utf-16")
    assert (record.rate_hz, record.analog[0].name) == (48_000, "Süd")
    assert record.analog[0].values.tolist() == list(range(80_000))
    assert np.flatnonzero(np.isnan(record.analog[1].values)).tolist() == [70_000]


ROWS = [(f"{1e-6 * k:.2e}", k % 3, -k % 2) for k in range(40)]
META = ["Record Length,40", "Sample Interval,1e-6", ",", "Source,CH2", "Vertical Units,V"]
SCOPES = {
    "Keysight": (
        "x-axis,1,2\nsecond,Volt,Volt\n" + "".join(f"+{t},{a},{b}\n" for t, a, b in ROWS),
        "1",
        "Volt",
    ),
    "Tektronix above": (
        "Model,MSO\n,,\nVertical Units,V,A\n\nTIME,CH1,CH2\n" + "".join(f"{t},{a},{b}\n" for t, a, b in ROWS),
        "CH1",
        "V",
    ),
    "Tektronix beside": (
        "".join(f"{META[k] if k < 5 else ','},,{t},{a},\n" for k, (t, a, _) in enumerate(ROWS)),
        "CH2",
        "V",
    ),
    "counted, with an increment": (
        "X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-6\n"
        + "".join(f"{k},{r[1]},\n" for k, r in enumerate(ROWS)),
        "CH1",
        "Volt",
    ),
    "one column": ("Sample Interval,1e-6\nCH1\n" + "".join(f"{a}\n" for _, a, _ in ROWS), "CH1", ""),
}


@pytest.mark.parametrize(("text", "name", "unit"), SCOPES.values(), ids=SCOPES)
def test_oscilloscopes(tmp_path, text, name, unit):
    rate, channels = content(read(tmp_path, text))
    assert (rate, channels[0]) == (1e6, (name, unit, [a for _, a, _ in ROWS]))


def test_empty_cells_are_missing_even_to_the_end(tmp_path):
    text = "t,a,b\n0,1,5\n1,NaN,6\n" + "".join(f"{k},2,\n" for k in range(2, 30))
    assert content(read(tmp_path, text))[1] == [("a", "", [1, -9] + [2] * 28), ("b", "", [5, 6] + [-9] * 28)]


@pytest.mark.parametrize("heading", ["Time [ms],U\n", ""])
def test_time_that_runs_backwards_is_not_sorted_and_a_rate_is_offered(tmp_path, heading):
    text = heading + "2,5\n1,6\n0,7\n-1,8\n-2,9\n"
    with pytest.raises(hs.InputError, match=r"line \d: Time runs backwards at row 2.*Give a sampling rate"):
        read(tmp_path, text)
    record = read(tmp_path, text, rate_hz=1000)
    assert (record.rate_hz, [c.values.tolist() for c in record.analog]) == (1000, [[5, 6, 7, 8, 9]])


def test_lost_rows_are_a_gap_and_a_solver_s_steps_are_not(tmp_path):
    lost = read(tmp_path, "t,u\n" + "".join(f"{k / 1e4},1\n" for k in [*range(10), *range(14, 30)]))
    assert (lost.rate_hz, lost.gaps, lost.time_s[10]) == (1e4, (9,), pytest.approx(14e-4))
    solver = read(tmp_path, "t,u\n" + "".join(f"{k / 1e4},1\n" for k in [0, 10, 20, 20, *range(21, 60)]))
    assert (solver.rate_hz, solver.gaps, len(solver.time_s)) == (None, (), 43)


def test_every_detected_choice_can_be_corrected(tmp_path):
    text = "a;b;c\nx;y;z\n9;9;9\n1;10;1.500\n2;20;2.500\n3;30;3.500\n"
    choices = {"names_line": 1, "units_line": 2, "data_line": 4, "time_column": 2, "time_unit": "us"}
    record = read(tmp_path, text, delimiter="semicolon", decimal="comma", **choices)
    assert content(record) == (1e5, [("a", "x", [1, 2, 3]), ("c", "z", [1500, 2500, 3500])])
    assert {key: record.details[key] for key in choices} == {
        key: str(value) for key, value in choices.items()
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("n,u\n0,5\n1,4\n2,6\n", "the first only counts the rows.*Give a sampling rate"),
        ("a,b\n1,5\n0.5,4\n2,6\n", "the first does not rise"),
        ("5\n6\n7\n", "Give a sampling rate"),
        ("t,u\n0,1\n1,over\n" + "2,3\n" * 9, 'line 3: "over" is no number'),
        ("t,u\n0,1\n,2\n2,3\n", "line 3: The time of row 2 is missing"),
        ("t,u,i\n0,1,1\n1,2\n2,3,1\n3,3,1\n", "line 3: The row has 2 fields"),
        ("t;u\n0.1;1.5\n0.2;1,234\n0.3;2.5\n", 'line 3: "1,234" is no number. Its decimal mark is ambiguous'),
        ("time,u\n0,001,3,5\n0,002,4,25\n", "line 1: It has 2 names over 4 numbers"),
        ("Time (cycles),u\n0,1\n1,2\n", 'Its time is in "\\(cycles\\)"'),
        ("Dear all,\nthe 3 tests of 4 May failed.\nRegards\n", "does not end in rows of numbers"),
        ("t\n0\n1\n", "no channel beside time"),
        ("\n \n", "empty"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, text, words):
    with pytest.raises(hs.InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("\nt a b\n0 1 2\n0.5 3 4\n", 2),
        ("0.25 time /ac // from a test\na, b,\n1, 2,\n3,\t4\n", 4),
        ("% no step\nt\ta\tb\n0,1,2\n1,3,4", 1),
    ],
)
def test_adf(tmp_path, text, rate):
    assert content(read(tmp_path, text, name="a.ADF")) == (rate, [("a", "", [1, 3]), ("b", "", [2, 4])])


@pytest.mark.parametrize("row", ["#DIV/0!,5,6", ",5,6", "NaN,5,6", "0,OVER,6"])
def test_a_spoilt_first_row_is_not_taken_for_the_names(tmp_path, row):
    (tmp_path / "a.csv").write_text(f"t [ms],u,i\n{row}\n1,5,6\n2,5,6\n3,5,6\n")
    with pytest.raises(hs.InputError, match="line 2: "):
        hs.read_record(tmp_path / "a.csv")


@pytest.mark.parametrize("cell", ["{} cycles", "shot {}"])
def test_a_rising_channel_is_not_taken_for_a_time_that_is_in_words(tmp_path, cell):
    (tmp_path / "a.csv").write_text("Time,u,i\n" + "".join(f"{cell.format(k)},{k * k},6\n" for k in range(5)))
    with pytest.raises(hs.InputError, match='column "Time" holds'):
        hs.read_record(tmp_path / "a.csv")
    assert [c.name for c in hs.read_record(tmp_path / "a.csv", rate_hz=1e3).analog] == ["u", "i"]
