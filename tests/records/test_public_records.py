import shutil

import numpy as np
import pytest

import hvdcstudio as hs
from tests.shared import PUBLIC, expected, needs_shared

pytestmark = needs_shared
SETS = expected("public/records/expected.json")
RECORDS = PUBLIC / "records"
PSCAD = RECORDS / "wangziwei1111__high-wind-cascading-pscad"
REFUSALS = {"pl4": "frequency scan", "out": "line-constants report", "mat": "save plain arrays"}


def read(pattern, **choices):
    return hs.read_record(next(RECORDS.glob(f"*/{pattern}")), **choices)


@pytest.mark.parametrize("name", [name for name in SETS if "samples" in SETS[name]])
def test_public_record_gives_its_expected_values(name):
    known = SETS[name]
    record = hs.read_record(RECORDS / known.get("cfg", name), dat="dat" in known and RECORDS / known["dat"])
    found = record.details | {
        "format": record.format,
        "encoding": record.encoding,
        "station": record.station,
        "analog": len(record.analog),
        "status": len(record.status),
        "samples": len(record.time_s),
        "rate_hz": record.rate_hz,
        "stamp_span_s": record.time_s[-1],
        "first_analog_name": record.analog[0].name,
        "first_analog_min": record.analog[0].extremes()[0],
        "first_analog_max": record.analog[0].extremes()[1],
        "missing_values": sum(np.isnan(channel.values).sum() for channel in record.analog),
    }
    for key in known.keys() - {"quirk", "cfg", "dat", "declared_samples", "rates", "rate_segments"}:
        within = {"rate_hz": 1e-6, "stamp_span_s": 1e-6}.get(key, 1e-9)
        assert found[key] == (
            pytest.approx(known[key], rel=within) if isinstance(known[key], float) else known[key]
        ), key
    if (declared := known.get("declared_samples", known["samples"])) != known["samples"]:
        assert f"declares {declared} rows, but the data has {known['samples']}" in " ".join(record.warnings)


@pytest.mark.parametrize("name", [name for name in SETS if "refused" in SETS[name]["quirk"]])
def test_what_is_no_time_record_is_refused(name):
    with pytest.raises(hs.InputError, match=REFUSALS[SETS[name]["format"]]):
        hs.read_record(RECORDS / name)


def test_both_channel_lists_open_the_parts_that_exist(tmp_path):
    for name in ("3IBR.infx", "3IBR_01.out", "3IBR_35.out"):
        shutil.copy(PSCAD / name, tmp_path)
    records = hs.read_record(PSCAD / "3IBR.inf"), hs.read_record(tmp_path / "3IBR.infx")
    names = [[*(c.name for c in record.analog), *record.unavailable] for record in records]
    assert [(len(r.analog), len(r.unavailable), len(r.time_s)) for r in records] == [(12, 330, 4820)] * 2
    assert len(set(names[0])) == 327
    assert names[0][:10] == names[1][:10]
    assert "Vst1:2" in set(names[0]) & set(names[1])


@pytest.mark.parametrize(
    ("pattern", "end_s", "within_s", "gaps"),
    [
        ("sample_ascii.cfg", 0.0325, 1e-12, 0),
        ("xtz.cfg", 7.3378, 5e-5, 0),
        ("ymz.cfg", 4.40625, 1e-9, 1),
        ("1.cfg", 2.209084, 1e-9, 0),
        ("ascii_1991.cfg", 17.34, 5e-3, 5),
        ("keating_1999.CFG", 2047 / 30707.244140625, 1e-12, 0),
        ("RAD2.pl4", 0.06, 1e-12, 0),
        ("F1_1B274run.pl4", 0.4, 1e-12, 0),
    ],
)
def test_time_ends_where_it_should(pattern, end_s, within_s, gaps):
    record = read(pattern)
    assert (record.time_s[0], record.time_s[-1], len(record.gaps)) == (
        0,
        pytest.approx(end_s, abs=within_s),
        gaps,
    )


def test_dates_frequency_and_triggers():
    assert hs.describe_record(read("ascii_1991.cfg"))["start"].startswith("2015-09-17")
    assert read("5.cfg").trigger_s is None
    assert read("sample_bin.cfg").details["line_frequency_hz"] == "60"
    assert read("test.cfg").details["time_multiplier"] == "1"
    assert (read("*Child3.CFG").start_ns - read("*Child0.CFG").start_ns) / 1e9 == pytest.approx(0.6, abs=1e-3)
    assert len(read("sample_iso8859-1_bin.cfg", encoding="cp1251").time_s) == 40


def test_end_of_file_marks_after_the_multiplier_change_nothing(tmp_path):
    source = next(RECORDS.glob("*/sample_bin.cfg"))
    (tmp_path / "a.cfg").write_bytes(source.read_bytes().rstrip() + b" " + b"\x1a" * 50)
    padded = hs.read_record(tmp_path / "a.cfg", dat=source.with_suffix(".dat"))
    assert hs.describe_record(padded) == hs.describe_record(hs.read_record(source))


@pytest.mark.parametrize(
    ("one", "other", "within"), [("RAD2.pl4", "rad2.mat", 0), ("F1_*.pl4", "f1_*.cfg", 0.2)]
)
def test_one_run_in_two_formats_agrees(one, other, within):
    values = [[channel.values for channel in read(pattern).analog] for pattern in (one, other)]
    np.testing.assert_allclose(*values, rtol=0, atol=within)


def test_a_simulink_log_opens_by_its_content():
    record = hs.read_record(PUBLIC / "simulink-line-faults" / "f_0.117_.txt")
    assert [channel.name for channel in record.analog] == ["VdcL(Rectifier)", "IdcL(Rectifier)"]
    assert (record.rate_hz, len(record.time_s)) == (1e4, 20001)
