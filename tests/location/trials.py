"""Seeded faults to locate, as two recorders with their own clocks would see them."""

from dataclasses import dataclass, replace

import numpy as np

import hvdcstudio as hs
from hvdcstudio.simulation.fault import fault_types
from hvdcstudio.studies.switching import simulate_switching


def assert_near(found, km, limit_km):
    assert found.reason is None
    assert abs(found.distance_km - km) <= min(limit_km, found.uncertainty_km)


def assert_refused(found, words):
    assert (found.distance_km, found.uncertainty_km) == (None, None)
    assert words in found.reason


def one_end(record, relay, late_s=0.0, every=1):
    """Return a relay's channels as a file of their own, from a clock that is `late_s` off."""
    channels = [replace(c, values=c.values[::every]) for c in record.analog if c.name.startswith(f"{relay} ")]
    return replace(
        record,
        analog=tuple(channels),
        time_s=record.time_s[::every],
        rate_hz=record.rate_hz / every,
        start_ns=10**18 + round(1e9 * late_s),
    )


def keeping(record, *signals):
    """Return a record with only the channels of these signals, such as "u_p"."""
    return replace(record, analog=tuple(c for c in record.analog if c.name.split()[-1] in signals))


def off_data_sheet(project, permittivity=1.0, resistivity=1.0):
    """Return the grid as it was really built, with each cable's insulation and metals off their data."""
    changes = {}
    for name, kind in project.line_types.items():
        if kind.kind != "cable":
            continue
        layers = [layer.model_dump(exclude_unset=True) for layer in kind.layers]
        for layer in layers:
            key = "resistivity_ohm_m" if "resistivity_ohm_m" in layer else "relative_permittivity"
            layer[key] *= resistivity if key == "resistivity_ohm_m" else permittivity
        changes["line_types", name, "layers"] = layers
    return hs.edit_project(project, changes)


@dataclass
class Trial:
    km: float
    fault_type: str
    ohm: float
    records: list


def trial(real, line, seed, khz=200, noise_db=35, ohms=(0, 50), clock_s=2e-4, share=None, switching=False):
    """Return a fault from 1 % to 99 % of a line. A quarter are within 5 % of an end, and half at a limit of R.

    With `switching`, converters block and the relays open their breakers, and every third fault arcs.
    """
    random = np.random.default_rng(seed)
    near = random.uniform(0.01, 0.05)
    drawn = random.choice([random.uniform(0.01, 0.99), near, 1 - near], p=[0.75, 0.125, 0.125])
    km = round(real.lines[line].length_km * (drawn if share is None else share), 3)
    ohm = float(random.choice([*ohms, random.uniform(*ohms)], p=[0.25, 0.25, 0.5]))
    fault_type = str(random.choice([name for name in fault_types(real) if len(name) == 2]))
    start_ms = random.uniform(2, 2.1)
    fault, options = (real, f"{line}:{km}", fault_type, ohm), {"noise_db": noise_db, "seed": seed}
    if switching:
        record = simulate_switching(
            *fault, arc=seed % 3 == 0, start_ms=start_ms, stop_ms=14, **options
        ).record
    else:
        record = hs.simulate(*fault, start_ms=start_ms, rate_khz=khz, **options)
    first, second = real.ends(line)
    late_s = random.uniform(-clock_s, clock_s)
    return Trial(km, fault_type, ohm, [one_end(record, first), one_end(record, second, late_s)])


def share_by_joints(line, seed):
    """Return a share of a line. A fifth are at a joint, two fifths 0.05 to 5 km from one, and the rest are None."""
    random = np.random.default_rng([seed, 1])
    aside_km = random.choice([-1, 1]) * 0.05 * 100 ** random.uniform()
    km = random.choice(line.joints_km) + aside_km * (seed % 5 > 0)
    return float(np.clip(km / line.length_km, 0.01, 0.99)) if seed % 5 < 3 else None


def outside_places(project, line):
    """Return the line's two buses, and places on the lines that join them."""
    stations = project.lines[line].stations
    joined = {n: o for n, o in project.lines.items() if n != line and set(o.stations) & set(stations)}
    shares = (0.01, 0.5, 0.99)
    return [*stations, *(f"{n}:{share * o.length_km:.2f}" for n, o in joined.items() for share in shares)]
