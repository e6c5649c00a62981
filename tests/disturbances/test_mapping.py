from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.disturbances.channel_checks import plausibility_warnings
from hvdcstudio.disturbances.maps.correcting import with_relay_corrected
from hvdcstudio.disturbances.maps.describing import describe_map
from hvdcstudio.disturbances.runnable import what_can_run
from hvdcstudio.records.binding import bind, signals
from hvdcstudio.records.record import Channel, StatusChannel
from hvdcstudio.studies.mapping import propose_maps, with_maps
from tests.records.disguises import DISGUISES, mapped_run, trips
from tests.shared import PUBLIC, REFERENCE, needs_shared, reference_project

FAULTS = {"cable-no-reactors": "MN", "cable-reactors": "L34", "overhead-metallic-return": "L12"}


@cache
def faulted(example):
    project = hs.load_example(example)
    return project, hs.simulate(project, f"{FAULTS[example]}:60", "pg", 10, noise_db=55)


def assert_same_trips(project, record, line, disguise, folder):
    wanted, found = (
        trips(run, line)
        for run in (hs.replay(project, record), mapped_run(project, disguise(project, record, line, folder)))
    )
    assert found == {relay: (poles, pytest.approx(ms, abs=0.11)) for relay, (poles, ms) in wanted.items()}
    return len(found)


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_record_in_another_program_s_form_gives_the_same_trips(tmp_path, disguise):
    assert assert_same_trips(*faulted("cable-no-reactors"), "MN", disguise, tmp_path) == 2


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize(("name", "count"), [("MN-120_ng_0_35db", 2), ("N_pn_0", 0)])
def test_a_reference_record_in_another_program_s_form_gives_the_same_trips(tmp_path, disguise, name, count):
    record = hs.read_record(REFERENCE / "records" / "cable-no-reactors" / f"{name}.cfg")
    assert (
        assert_same_trips(reference_project("cable-no-reactors"), record, "MN", disguise, tmp_path) == count
    )


def named(example, relay, names, **fields):
    """Return a record of a relay's i_n, u_n, i_p and u_p under other names, which are given the other way round."""
    project, record = faulted(example)
    own = {channel.name: channel for channel in record.analog}
    pairs = zip(("u_p", "i_p", "u_n", "i_n"), names.split(","), strict=True)
    channels = [replace(own[f"{relay} {signal}"], name=name, **fields) for signal, name in pairs]
    return project, replace(record, analog=tuple(channels[::-1]), station="", name="a")


@pytest.mark.parametrize("fields", [{}, {"unit": "", "circuit": "Main"}, {"circuit": "Graphs and lamp"}])
@pytest.mark.parametrize(
    "names",
    [
        "Vdcp,Idcp,Vdcn,Idcn",
        "UDL,IDL,UDL_OP,IDL_OP",
        "Ud+,Id+,Ud-,Id-",
        "V_pos,I_pos,V_neg,I_neg",
        "Positive pole voltage,Positive pole current,Negative pole voltage,Negative pole current",
        "P1 UdL,P1 IdL,P2 UdL,P2 IdL",
        "Main:Edc_P,Main:Idc_P,Main:Edc_N,Main:Idc_N",
        "Line end voltage +,Line end current +,Line end voltage -,Line end current -",
        "正极线路电压,正极线路电流,负极线路电压,负极线路电流",
        "Spannung Pluspol,Strom Pluspol,Spannung Minuspol,Strom Minuspol",
        "Vdc:1,Idc:1,Vdc:2,Idc:2",
        "CH1,CH2,CH3,CH4",
        "Vp,Ip,Vm,Im",
        "V1,I1,V2,I2",
        "VPOS,IPOS,VNEG,INEG",
        "HVDC_Vplus,HVDC_Iplus,HVDC_Vminus,HVDC_Iminus",
    ],
)
@pytest.mark.parametrize(("example", "relay"), [("cable-no-reactors", "MN@N"), ("cable-reactors", "L34@S3")])
def test_usual_names_find_their_signals(example, relay, names, fields):
    project, record = named(example, relay, names, **fields)
    (draft,) = propose_maps(project, record, relays=[relay])
    found = {
        target: (entry.source, entry.scale, entry.polarity) for target, entry in draft.map.channels.items()
    }
    pairs = zip(("u_p", "i_p", "u_n", "i_n"), names.split(","), strict=True)
    assert found == {f"{relay} {signal}": (name, 1, 1) for signal, name in pairs}


@pytest.mark.parametrize(
    ("example", "relay", "form"),
    [
        ("cable-no-reactors", "NQ@Q", "{q}dc_QN_{c}"),
        ("cable-no-reactors", "MN@N", "Station N line MN {q} {c}"),
        ("cable-reactors", "L34@S4", "{q}dc43{c}"),
        ("cable-reactors", "L24@S4", "S4_L24_{q}{c}"),
    ],
)
def test_a_name_can_give_the_relay(example, relay, form):
    names = ",".join(form.format(q=q, c=c) for c in ("pos", "neg") for q in "VI")
    assert propose_maps(*named(example, relay, names))[0].relays == [relay]


def changed(record, name, change, **fields):
    return replace(
        record,
        analog=tuple(
            replace(c, values=change(c.values), **fields) if c.name == name else c for c in record.analog
        ),
    )


@pytest.mark.parametrize(
    ("signal", "change", "words"),
    [
        ("i_p", np.negative, "looks reversed"),
        ("u_p", lambda v: 1e3 * v, "volts taken for kilovolts"),
        ("i_n", lambda v: 1e3 * v, "amperes taken for kiloamperes"),
        ("u_n", lambda v: v / 5000, "secondary values"),
        ("i_p", lambda v: np.minimum(v, 0.7 * v.max()), "looks clipped"),
    ],
)
@pytest.mark.parametrize(("example", "relay"), [("cable-no-reactors", "MN@M"), ("cable-reactors", "L34@S3")])
def test_what_could_turn_a_decision_round_is_warned_of(example, relay, signal, change, words):
    project, record = faulted(example)
    assert hs.replay(project, record).warnings == []
    warnings = hs.replay(project, changed(record, f"{relay} {signal}", change)).warnings
    (warning,) = (text for text in warnings if "could not decide" not in text)
    assert warning.startswith(f"{relay} {signal}:")
    assert words in warning


def test_a_dead_line_s_noise_is_not_scaled_up_to_a_load():
    project, record = named("cable-no-reactors", "MN@M", "Vp,Ip,Vn,In")
    noise = np.random.default_rng(1).normal(1e-3, 2e-4, (4, len(record.time_s))) * [[1], [0], [1], [0]]
    dead = tuple(Channel(c.name, c.unit, values) for c, values in zip(record.analog, noise, strict=True))
    (draft,) = propose_maps(project, replace(record, analog=dead), relays=["MN@M"])
    assert [entry.scale for entry in draft.map.channels.values()] == [1] * 4
    assert "dead" in " ".join(describe_map(project, draft)["warnings"])


def test_a_saved_map_serves_the_next_record_of_its_station_only(tmp_path):
    project, record = named("cable-no-reactors", "MN@M", "Vp,Ip,Vn,In")
    record = replace(record, station="North")
    hs.save_project(with_maps(project, propose_maps(project, record, relays=["MN@M"])), tmp_path / "a.toml")
    saved = hs.load_project(tmp_path / "a.toml")
    assert [trip.relay for trip in hs.replay(saved, replace(record, name="b")).trips] == ["MN@M"]
    other = hs.replay(saved, replace(record, station="South"))
    assert other.events == []
    assert 'is for records of the station "North"' in " ".join(other.warnings)


@pytest.mark.parametrize("example", FAULTS)
@pytest.mark.parametrize("factor", [1, 2.5])
def test_no_gap_or_missing_value_trips_for_an_outside_fault(example, factor):
    project, line = faulted(example)[0], FAULTS[example]
    whole = hs.simulate(
        project, project.ends(line)[1].station, "pn", rate_khz=factor * project.protection.sampling_khz
    )
    own, random = tuple(c for c in whole.analog if c.name.startswith(f"{line}@")), np.random.default_rng(2)
    for trial in range(16):
        first, count = int(whole.rate_hz * random.uniform(1.9e-3, 3.5e-3)), int(random.choice([1, 3, 20]))
        lost = np.isin(np.arange(len(whole.time_s)), range(first, first + count))
        if trial % 2:
            holed = changed(
                replace(whole, analog=own),
                random.choice(own).name,
                lambda v, lost=lost: np.where(lost, np.nan, v),
            )
        else:
            kept = tuple(replace(c, values=c.values[~lost]) for c in own)
            holed = replace(whole, time_s=whole.time_s[~lost], analog=kept, gaps=(first - 1,))
        run = hs.replay(project, holed)
        assert (run.trips, len(run.settings.relays)) == ([], 2)


@pytest.mark.parametrize("pole", "pn")
@pytest.mark.parametrize("with_other_pole", [False, True])
def test_a_pole_s_recorder_gives_the_line_s_channels_among_the_station_s(pole, with_other_pole):
    project, record = faulted("cable-reactors")
    own, other = {c.name.removeprefix("L34@S3 "): c for c in record.analog}, "pn".replace(pole, "")
    wanted = {f"u_{pole}": "UDL", f"i_{pole}": "IDL"}
    wanted |= {f"u_{other}": "UDL_OP", f"i_{other}": "IDL_OP"} if with_other_pole else {}
    decoys = [
        *(replace(own[f"i_{pole}"], name=name) for name in ("IDH", "IDC1P", "IDP", "IZ3T3", "IDL_2")),
        *(replace(own[f"i_{other}"], name=name) for name in ("IDN", "IDNC", "IDC1N", "IDNE")),
        Channel("UDN", "kV", np.full(len(record.time_s), -0.4)),
    ]
    channels = (*decoys, *(replace(own[signal], name=name) for signal, name in wanted.items()))
    (draft,) = propose_maps(project, replace(record, analog=channels, name="a"), relays=["L34@S3"])
    found = {target[7:]: (entry.source, entry.polarity) for target, entry in draft.map.channels.items()}
    assert found == {signal: (name, 1) for signal, name in wanted.items()}


@pytest.mark.parametrize(
    "names", [("TRIP POLE 1", "TRIP POLE 2"), ("Trip +", "Trip -"), ("TW TRIP", "DUDT TRIP")]
)
def test_a_contact_that_did_not_move_when_the_map_was_made_shows_in_a_later_record(names):
    project, record = named("cable-no-reactors", "MN@M", "Vp,Ip,Vn,In")

    def with_trip(moved):
        status = tuple(StatusChannel(name, (record.time_s >= 0.004) & (name == moved)) for name in names)
        return replace(record, status=status)

    project = with_maps(project, propose_maps(project, with_trip(names[0]), relays=["MN@M"]))
    contacts = hs.replay(project, with_trip(names[1])).contacts
    assert [(c.relay, c.channel, c.time_ms) for c in contacts] == [
        ("MN@M", names[0], None),
        ("MN@M", names[1], 4),
    ]


def test_a_guessed_relay_is_marked_and_the_far_end_follows_its_correction():
    project, first = named("cable-no-reactors", "NQ@N", "Vp,Ip,Vn,In")
    second = replace(named("cable-no-reactors", "NQ@Q", "Vp,Ip,Vn,In")[1], name="b")
    drafts = propose_maps(project, [first, second])
    entry = describe_map(project, drafts[0])["channels"][0]
    assert (entry["reason"], entry["sure"]) == ("signal by its name; the relay is a guess", False)
    line = next(line for line in project.lines if not drafts[0].relays[0].startswith(line))
    near, far = map(str, project.ends(line))
    drafts = with_relay_corrected(project, drafts, drafts[0].relays[0], near)
    assert [(draft.relays, draft.guessed) for draft in drafts] == [([near], set()), ([far], {far})]
    elsewhere = next(str(relay) for relay in project.relays if relay.line != line)
    assert [d.relays for d in with_relay_corrected(project, drafts, far, elsewhere)] == [[near], [elsewhere]]


def with_sensors(project, **keys):
    sensors = {"divider": {"ratio": 80_000}, "shunt": {"ratio": 2000, **keys}}
    changes = {("protection", "voltage_sensor"): "divider", ("protection", "current_sensor"): "shunt"}
    return hs.edit_project(project, changes | {("sensors",): sensors})


@pytest.mark.parametrize("units", [("V", "A"), ("V", "V"), ("", "")])
def test_secondary_values_take_their_sensor_s_ratio_and_primary_ones_do_not(units):
    project, primary = named("cable-no-reactors", "MN@M", "Vp,Ip,Vn,In")
    project = with_sensors(project)
    secondary = tuple(
        Channel(c.name, units[is_current], 1e3 * c.values / (2000 if is_current else 80_000))
        for c in primary.analog
        for is_current in [c.unit == "kA"]
    )
    in_volts = tuple(Channel(c.name, c.unit[1:], 1e3 * c.values) for c in primary.analog)
    for channels in (secondary, in_volts):
        (draft,) = propose_maps(project, record := replace(primary, analog=channels), relays=["MN@M"])
        (binding,) = bind(with_maps(project, [draft]), record)
        assert {entry.scale for entry in draft.map.channels.values()} == {1}
        np.testing.assert_allclose(
            binding.si(["i_n", "u_n", "i_p", "u_p"]), [1e3 * c.values for c in primary.analog]
        )


def test_a_channel_that_reaches_its_sensor_s_range_is_warned_of():
    project, record = faulted("cable-no-reactors")
    relay = project.ends("MN")[0]
    peak_pu = 1e3 * next(c for c in record.analog if c.name == "MN@M i_p").values.max() / project.base_a("M")
    for range_pu, count in ((peak_pu, 1), (1.1 * peak_pu, 0)):
        limited = with_sensors(project, range_pu=float(range_pu))
        (binding,) = (b for b in bind(limited, record) if b.relay == relay)
        assert (
            sum("i_p: it reaches its sensor's range" in w for w in plausibility_warnings(limited, binding))
            == count
        )


def test_a_map_says_which_methods_can_run():
    project, record = named("cable-no-reactors", "MN@M", "Vp,Ip,Vn,In")
    currents = replace(record, analog=record.analog[::2])
    text = describe_map(project, propose_maps(project, currents, relays=["MN@M"])[0])["methods"]["MN@M"]
    can, *cannot = text.split("; ")
    assert can == "With these channels at 20 kHz, overcurrent can run on both poles"
    assert cannot[0] == "current-trend can run on both poles with the far end's record"
    assert any("backward-wave" in clause and "without u_p and u_n" in clause for clause in cannot)
    assert cannot[-1] == "reactor-voltage cannot run without a reactor at each end of the line."


def test_a_map_knows_of_joints_and_of_a_sensor_that_saturates():
    project = hs.edit_project(hs.load_example("mixed-lines"), {("sensors", "optical", "range_pu"): 1.2})
    text = what_can_run(project, project.ends("B3F1")[0], signals(project), 100)
    assert (
        "reactor-voltage can run on both poles, and may prove unsuitable near joints or bus capacitors"
        in text
    )
    assert text.endswith("overcurrent cannot run at a level beyond the current sensor's range.")


@needs_shared
@pytest.mark.parametrize("example", FAULTS)
def test_a_real_station_s_record_gives_one_relay_with_idl_as_its_line_current(example):
    project, paths = hs.load_example(example), sorted(PUBLIC.glob("records/ModerRAS__ComtradeTool/*.CFG"))
    assert len(paths) == 2
    for path in paths:
        (draft,) = propose_maps(project, hs.read_record(path))
        (relay,) = draft.relays
        sources = {
            target.removeprefix(f"{relay} "): entry.source for target, entry in draft.map.channels.items()
        }
        assert (sources["u_p"], sources["i_p"], sources.get("i_n", "IDL_OP")) == ("UDL", "IDL", "IDL_OP")
        assert set(sources) <= {"u_p", "u_n", "i_p", "i_n"}
        assert "may miss faults below 20 kHz" in describe_map(project, draft)["methods"][relay]
