"""Names, units and numbers in their many notations, workbooks, and Modelica's results."""

import struct

import numpy as np
import openpyxl
import pytest
import scipy.io

import hvdcstudio as hs
from hvdcstudio.records.formats import records_in
from hvdcstudio.records.outcomes import Expected, lists_outcomes, read_outcomes
from hvdcstudio.records.saved_maps import Sources
from tests.records.test_delimited import content, read

ROWS = "".join(f"{k / 2e4};{k + 0.5};{-k};7\n" for k in range(30))


def headed(record):
    return [f"{channel.name}|{channel.unit}" for channel in record.analog]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("t;U in kV;I / kA;P, MW", "U|kV I|kA P|MW"),
        ("t;U_kV;I kA;P{MW}", "U|kV I|kA P|MW"),
        ("t;U/A;I/A;U/a", "U/A| I|A U/a|"),
        ("t;I_A;V(a);U/V", "I_A| V(a)| U|V"),
        ("t;U;I;P\n[s];in kV;(kA);furlongs", "U|kV I|kA P|furlongs"),
        ("Name;U;I;P\nUnit;kV;kA;MW", "U|kV I|kA P|MW"),
        ("s;kV;kA;MW\nTime;U;I;P", "U|kV I|kA P|MW"),
        ("Time;U;I;P\ns;kV;kA;MW\nReal;Real;Real;Real\nData:", "U|kV I|kA P|MW"),
        ("Time;U;U;I\n;north;south;north\ns;kV;kV;kA", "U_north|kV U_south|kV I_north|kA"),
        ("Test 7\n;North;;South\nTime;U;I;U\ns;kV;kA;kV", "North_U|kV North_I|kA South_U|kV"),
        (
            'All;P;N;Bus\n"b:tnow in s";"m:I in kA";"m:I in kA";"m:U in p.u."',
            "P_m:I|kA N_m:I|kA Bus_m:U|p.u.",
        ),
        ('"Time\n[s]";"U\n[kV]";"I\n[kA]";P', "U|kV I|kA P|"),
        ("TraceName;U;I;P\nBlockSize;30;30;30\nVUnit;kV;kA;MW\nHUnit;s;s;s", "U|kV I|kA P|MW"),
        ("Sample Interval;CH1:5e-5\nSource;U;I;P\nSecond;Value;Value;Value", "U| I| P|"),
        ("Probe;10X;10X;1X\nCoupling;DC;AC;GND\nTIME;CH1;CH2;CH3", "CH1| CH2| CH3|"),
    ],
)
def test_names_and_units_may_take_several_lines(tmp_path, lines, expected):
    record = read(tmp_path, f"{lines}\n{ROWS}")
    assert (record.rate_hz, " ".join(text.replace(" ", "_") for text in headed(record))) == (20e3, expected)


def test_a_saved_map_finds_a_channel_by_its_whole_heading(tmp_path):
    sources = Sources(read(tmp_path, f"All;P;N;Bus\nt;m:I in kA;m:J [kA];U_kV\n{ROWS}"))
    assert [sources.named(name) for name in ("m:I in kA", "m:J", "U_kV", "Bus U")] == [[0], [1], [2], [2]]


def test_numbers_may_have_brackets_a_sign_behind_or_a_unit(tmp_path):
    text = "t [ms];a;b;c\n0;1,5;2;900 V\n1;(2,5);3,25-;1,1 kV\n2;(1.000,5);4-;-2kV\n"
    channels = [("a", "", [1.5, -2.5, -1000.5]), ("b", "", [2, -3.25, -4]), ("c", "V", [900, 1100, -2000])]
    assert content(read(tmp_path, text)) == (1e3, channels)


def test_a_column_of_text_is_not_left_out_unsaid(tmp_path):
    assert (
        "Column 3 holds text" in read(tmp_path, "t [s],u,state\n0,1,open\n1,2,open\n2,3,shut\n").warnings[0]
    )


@pytest.mark.parametrize(("row", "other"), [("{};402.098;-851", "comma"), ('{},"402,098",-851', "point")])
def test_a_mark_that_may_part_thousands_is_not_guessed(tmp_path, row, other):
    text = "".join(f"{row.format(50 * k)}\n" for k in range(5))
    with pytest.raises(hs.InputError, match=f"line 1: The .* is ambiguous.*decimal={other}"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal=other).analog[0].values[0] == 402_098
    assert "ambiguous" in read(tmp_path, "t [us]\tu\n0\t402.098\n50\t1.119\n").warnings[0]


def test_pscad_s_frequency_scan_is_refused(tmp_path):
    with pytest.raises(hs.InputError, match="frequency scan"):
        read(tmp_path, "  F(Hz)  |Z0|(ohms)\n 1.0 5.0\n 2.0 6.0\n", name="Harm.out")


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def samples(gain):
    return [[], [None, "t [ms]", 'U "a"\n[kV]', "Trip"], *([None, k, gain * k, k > 1] for k in range(4))]


def test_a_workbook_opens_at_its_first_sheet_of_samples(tmp_path):
    cover = [["Site test"], ["Voltage", 320], ["Length", 150], ["Rate", 20]]
    path = write_book(tmp_path / "a.xlsx", Cover=cover, North=samples(1.5), South=samples(2))
    record = hs.read_record(path)
    assert content(record) == (1e3, [('U "a"', "kV", [0, 1.5, 3, 4.5]), ("Trip", "", [0, 0, 1, 1])])
    assert 'To read "South"' in record.warnings[0]
    assert [hs.read_record(path, sheet=sheet).analog[0].values[1] for sheet in ("south", 3)] == [2, 2]
    with pytest.raises(hs.InputError, match='Did you mean "North"'):
        hs.read_record(path, sheet="Nord th")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(hs.InputError, match="cut short or damaged"):
        hs.read_record(path)


def test_numbers_typed_with_a_comma_may_stand_among_a_workbook_s_true_ones(tmp_path):
    path = write_book(tmp_path / "a.xlsx", A=[["t [ms]", "u"], [0.5, "1,25"], ["1,0", 2.5], [1.5, "3,125"]])
    assert content(hs.read_record(path)) == (2e3, [("u", "", [1.25, 2.5, 3.125])])


def test_a_table_of_outcomes_may_be_a_workbook_among_the_records(tmp_path):
    rows = [
        ["record", "relay", "poles", "longest"],
        ["", "", "", "[µs]"],
        ["a", "MN@M", "p", 1500],
        ["b", None, "none"],
    ]
    plan = write_book(tmp_path / "plan.xlsx", Cover=[["Site test"]], Tests=rows)
    assert read_outcomes(plan, ["MN@M"]) == [
        Expected(("a",), "MN@M", ("p",), 1.5),
        Expected(("b",), None, ()),
    ]
    write_book(tmp_path / "costs.xlsx", Costs=[["Part", "Price"], ["a", 5], ["b", 3], ["c", 4]])
    record = write_book(tmp_path / "a.xlsx", North=samples(1))
    assert (lists_outcomes(plan), lists_outcomes(record), records_in(tmp_path)) == (True, False, [record])


def letters(*lines, padding=" "):
    return np.array([list(line.ljust(30, padding).encode()) for line in lines], np.uint8)


@pytest.mark.parametrize(("layout", "padding"), [("binTrans", " "), ("binTrans", "\0"), ("binNormal", " ")])
def test_modelica_results_have_their_names_units_and_aliases(tmp_path, layout, padding):
    time = np.arange(5) / 2e4
    matrices = {
        "name": letters("time", "R", "line.v", "line.p.i", "line.n.i", padding=padding),
        "description": letters("Time [s]", "[Ohm]", "Voltage [V|kV]", "Current [A]", "", padding=padding),
        "dataInfo": np.array(
            [[0, 1, 0, -1], [1, 2, 0, 0], [2, 2, 0, -1], [2, 3, 0, -1], [2, -3, 0, -1]], "<i4"
        ),
        "data_1": np.array([[0, 5.0], [2e-4, 5]]),
        "data_2": np.column_stack([time, [320e3] * 5, 1000 + np.arange(5)]).astype("<f4"),
    }
    turned = {name: values.T if layout == "binTrans" else values for name, values in matrices.items()}
    with (tmp_path / "res.mat").open("wb") as file:
        for name, values in ({"Aclass": letters("Atrajectory", "1.1", "", layout)} | turned).items():
            kind = {"f8": 0, "f4": 10, "i4": 20, "u1": 51}[values.dtype.str[1:]]
            file.write(struct.pack("<5i", kind, *values.shape, 0, len(name) + 1) + name.encode() + b"\0")
            file.write(values.tobytes("F"))
    record = hs.read_record(tmp_path / "res.mat")
    assert (record.rate_hz, headed(record)) == (20e3, ["line.v|V", "line.p.i|A", "line.n.i|"])
    assert [channel.values[2] for channel in record.analog] == [320e3, 1002, -1002]


def test_time_may_be_in_a_struct_of_its_own_or_be_a_matrix_s_named_column(tmp_path):
    time, wave = np.arange(6) / 2e4, np.array([1.0, 4, 2, 8, 5, 7])
    nested = {"results": {"calculations": {"b_tnow_in_s": time}, "bus": {"m_U_in_kV": wave}}}
    listed = {"data": np.column_stack([wave, 1e3 * time]), "names": np.array(["U [kV]", "t [ms]"], object)}
    for variables, name in ((nested, "results.bus.m_U_in_kV"), (listed, "U")):
        scipy.io.savemat(tmp_path / "a.mat", variables)
        assert content(hs.read_record(tmp_path / "a.mat")) == (20e3, [(name, "kV", wave.tolist())])
