"""What a COMTRADE record says of its clock, and stamps that restart."""

import comtrade
import pytest

import hvdcstudio as hs
from tests.records.test_comtrade import read

NINE_DECIMALS = "01/02/2024,03:04:05.750110000\n" * 2


def rows(stamps):
    return "".join(f"{k},{stamp},1,0\n" for k, stamp in enumerate(stamps, 1))


@pytest.mark.parametrize(("year", "rate"), [(1999, 1e4), (2013, 1e7)])
def test_only_the_2013_revision_has_stamps_in_nanoseconds(tmp_path, year, rate):
    record = read(tmp_path, rows([0, 100, 200]), identity=f"S,D,{year}", rates="0\n0,3", dates=NINE_DECIMALS)
    assert record.rate_hz == rate


def test_stamps_that_restart_get_a_warning(tmp_path):
    record = read(tmp_path, rows([0, 1000, 2000, 0, 1000]), rates="1\n1000,5")
    assert (record.time_s[-1], "restart at row 4" in record.warnings[0]) == (0.004, True)


@pytest.mark.parametrize("period", [2**16, 10**6, 2**32])
def test_a_counter_that_runs_over_is_counted_on(tmp_path, period):
    record = read(tmp_path, rows((period - 250 + 100 * k) % period for k in range(6)), rates="0\n0,6")
    assert (record.rate_hz, "restart at row 4" in record.warnings[0]) == (1e4, True)


@pytest.mark.parametrize("codes", ["", "+1,+1\n0,0", "-5h30,-5h30\nF,0"])
def test_an_export_claims_no_better_clock_than_the_record_had(tmp_path, codes):
    record = read(tmp_path, identity="S,D,2013", multiplier=f"1\n{codes}")
    hs.write_record(record, out := tmp_path / "b.cfg")
    assert out.read_text().split()[-2:] == (codes or "0,x\nF,3").split()
    assert comtrade.load(str(out)).total_samples == 3
    for warnings in (record.warnings, hs.read_record(out).warnings):
        assert ["clock had failed" in text for text in warnings] == [True] * ("F" in codes)


def test_a_cff_marks_all_binary_data_alike(tmp_path):
    hs.write_record(read(tmp_path), out := tmp_path / "b.cff")
    assert b"--- file type: DAT BINARY: 42 ---" in out.read_bytes()
