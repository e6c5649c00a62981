import csv
from dataclasses import replace

import comtrade
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import hvdcstudio as hs
from hvdcstudio.disturbances.reading import export_warnings
from hvdcstudio.records.record import Channel, Record, StatusChannel
from hvdcstudio.simulation.resampling import at_rate
from hvdcstudio.studies.records import export_record
from tests.records.makers import mat4, pisa_pl4, write_pscad

# Each kind of COMTRADE, with its largest error as a share of a channel's largest value.
KINDS = {
    (2013, "FLOAT32"): 1e-7,
    (2013, "BINARY32"): 1e-9,
    (2013, "BINARY"): 2e-5,
    (2013, "ASCII"): 6e-6,
    (1999, "BINARY"): 2e-5,
    (1999, "ASCII"): 6e-6,
}
NAMES = st.text(st.sampled_from("abZ 19_-=@.üя電"), max_size=8).map(lambda text: " ".join(f"{text}x".split()))


@st.composite
def records(draw, whole=False):
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(3, 40))
    rate = draw(st.sampled_from([None, 960.5, 20e3, 48e3, 3e6, 1e9]))
    time = np.arange(count) / rate if rate else np.arange(count) ** 2 * 1e-6
    analog = []
    for name in draw(st.lists(NAMES, min_size=1, max_size=12)):
        values = random.normal(random.normal(), 1, count) * 10.0 ** random.integers(-6, 7)
        values[1 : 2 - whole] = np.nan
        analog.append(
            Channel(name, draw(st.sampled_from(["kV", "A", ""])), values, draw(st.sampled_from([1, 4])))
        )
    status = [StatusChannel(f"s{k}", random.random(count) < 0.5) for k in range(draw(st.integers(0, 20)))]
    start_ns = draw(st.integers(10**17, 2 * 10**18))
    return Record(
        time, rate, tuple(analog), tuple(status), station=draw(NAMES), start_ns=start_ns, trigger_s=0.0
    )


def assert_same(back, record, share, units=True):
    assert back.rate_hz == (record.rate_hz and pytest.approx(record.rate_hz, rel=max(share, 1e-9)))
    np.testing.assert_allclose(back.time_s, record.time_s, rtol=1e-6)
    for ours, theirs in zip(back.analog, record.analog, strict=False):
        assert not units or (ours.name, ours.unit) == (theirs.name, theirs.unit)
        primary = theirs.values * theirs.to_primary
        within = share * np.nanmax(np.abs(primary))
        np.testing.assert_allclose(ours.values * ours.to_primary, primary, rtol=0, atol=within)


def bits(channels):
    return [(channel.name, channel.values.astype(int).tolist()) for channel in channels]


@pytest.mark.parametrize("kind", KINDS)
@given(record=records(), combined=st.booleans())
def test_comtrade_reads_back(tmp_path_factory, kind, record, combined):
    path = tmp_path_factory.mktemp("written") / ("ü b.cff" if combined and kind[0] == 2013 else "ü b.cfg")
    hs.write_record(record, path, revision=kind[0], data_type=kind[1])
    back = hs.read_record(path)
    assert_same(back, record, KINDS[kind])
    assert (len(back.analog), bits(back.status), back.station) == (
        len(record.analog),
        bits(record.status),
        record.station,
    )
    assert abs(back.start_ns - record.start_ns) < (1 if kind[0] == 2013 else 1000)
    assert all("lack" in warning for warning in back.warnings)


@pytest.mark.parametrize("name", ["a.csv", "a.mat"])
@given(record=records(), first_s=st.sampled_from([0, -1e-4]))
def test_csv_and_mat_read_back(tmp_path_factory, name, record, first_s):
    hs.write_record(replace(record, first_time_s=first_s), path := tmp_path_factory.mktemp("written") / name)
    back = hs.read_record(path)
    assert_same(back, record, 1e-9)
    assert bits((*back.analog, *back.status)[len(record.analog) :]) == bits(record.status)
    assert back.first_time_s == first_s


@given(record=records(whole=True))
def test_simulators_files_read_back(tmp_path_factory, record):
    folder = tmp_path_factory.mktemp("written")
    columns = [channel.values * channel.to_primary for channel in record.analog]
    listed = [(c.name, c.unit, values) for c, values in zip(record.analog, columns, strict=True)]
    assert_same(hs.read_record(write_pscad(folder, record.time_s, listed)), record, 1e-9)
    (folder / "b").write_bytes(
        pisa_pl4(np.column_stack([record.time_s, *columns]), [(4, "A", "")] * len(columns))
    )
    (folder / "c").write_bytes(
        mat4({"t": record.time_s} | {f"v{k}": values for k, values in enumerate(columns)})
    )
    for name in "bc":
        back = hs.read_record(folder / name)
        assert len(back.analog) == len(columns)
        assert_same(back, record, 3e-7, units=False)


@pytest.fixture(scope="module")
def fault(ring):
    record = hs.simulate(ring, "MN:50", "pg")
    return replace(record, status=(StatusChannel("Trip", record.time_s > 0.003),), start_ns=10**18)


@pytest.mark.parametrize(
    ("kind", "name"), [*((kind, "a.cfg") for kind in KINDS), ((2013, "FLOAT32"), "a.cff")]
)
def test_the_comtrade_package_reads_ours(tmp_path, fault, kind, name):
    hs.write_record(fault, tmp_path / name, revision=kind[0], data_type=kind[1])
    theirs = comtrade.load(str(tmp_path / name))
    assert (theirs.rev_year, theirs.ft, theirs.analog_channel_ids[0]) == (str(kind[0]), kind[1], "MN@M u_p")
    for values, channel in zip(theirs.analog, fault.analog, strict=True):
        np.testing.assert_allclose(
            values, channel.values, atol=(KINDS[kind] + 2e-7) * np.abs(channel.values).max()
        )
    np.testing.assert_allclose(theirs.time, fault.time_s, atol=1e-8)
    assert (list(theirs.status[0]), theirs.trigger_time) == (
        fault.status[0].values.tolist(),
        pytest.approx(0.002),
    )


def test_other_programs_read_our_csv_and_mat(tmp_path, fault):
    record = replace(fault, analog=(replace(fault.analog[0], name="=1+1", to_primary=2),))
    for name in ("a.csv", "a.mat"):
        hs.write_record(record, tmp_path / name)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as stream:
        headings, first, *_ = csv.reader(stream)
    theirs = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert (headings, theirs["names"]) == (["time [s]", "'=1+1 [kV]", "Trip"], "=1+1")
    assert float(first[1]) == pytest.approx(theirs["values"][0]) == 2 * fault.analog[0].values[0]


def test_a_stretch_keeps_its_place_in_time(tmp_path, fault):
    export_record(fault, tmp_path / "a.cfg", start_ms=1.5, stop_ms=4)
    part = hs.read_record(tmp_path / "a.cfg")
    assert (part.start_ns - 10**18, part.trigger_s, len(part.time_s)) == (1_500_000, 0.0005, 51)
    np.testing.assert_allclose(part.analog[4].values, fault.analog[4].values[30:81], rtol=1e-6)
    with pytest.raises(hs.InputError, match="no sample from 20 to"):
        export_record(fault, tmp_path / "b.cfg", start_ms=20)
    with pytest.raises(hs.InputError, match="the record's own file"):
        export_record(part, tmp_path / "a.cfg", stop_ms=1)
    with pytest.raises(hs.InputError, match="1999 has only ASCII and BINARY"):
        export_record(part, tmp_path / "b.cfg", revision=1999, data_type="float32")


def test_uneven_steps_are_written_with_rising_stamps_or_at_one_rate(tmp_path):
    time = np.array([0, 1e-3, 2e-3, 2e-3, 2.5e-3, 4e-3])
    record = Record(time, None, (Channel("u", "V", 1e3 * time),), (StatusChannel("s", time > 2.2e-3),))
    hs.write_record(record, tmp_path / "a.cfg")
    assert hs.read_record(tmp_path / "a.cfg").analog[0].values.tolist() == [0, 1, 2, 2.5, 4]
    assert "uneven" in export_warnings(record, "a.cfg")[0]
    even = at_rate(record, 2)
    np.testing.assert_allclose(even.analog[0].values, np.arange(9) / 2)
    assert even.status[0].values.tolist() == [False] * 5 + [True] * 4
