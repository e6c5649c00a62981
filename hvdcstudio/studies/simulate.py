"""Simulating a fault."""

import math

import numpy as np

from hvdcstudio.errors import InputError, require_choice, require_range
from hvdcstudio.grid.model import HIGHEST_KHZ, Project
from hvdcstudio.grid.places import parse_place
from hvdcstudio.numerics.threads import Progress, ignore_progress
from hvdcstudio.records.binding import relay_channel, signals
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.fault import BRANCHES, Fault, fault_types
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.measuring import noise_pu

ENGINES = ("laplace",)
_MOST_VALUES, _MOST_VALUES_AFTER_FAULT = 100_000_000, 5_000_000


def _default_stop_ms(project: Project, start_ms: float) -> float:
    """Return an end that leaves time for a wave to cross the longest line and a message to come back."""
    longest_km = max(line.length_km for line in project.lines.values())
    return math.floor(start_ms) + max(7, math.ceil(3 + longest_km / 100))


def simulate(
    project: Project,
    at: str,
    fault_type: str,
    ohm: float = 0.0,
    *,
    start_ms: float = 2.0,
    stop_ms: float | None = None,
    rate_khz: float | None = None,
    noise_db: float | None = None,
    seed: int = 0,
    engine: str = "laplace",
    progress: Progress = ignore_progress,
) -> Record:
    """Return every relay's channels, in kV and kA, for a fault at `LINE:KM` or on a station's bus.

    The rate is the project's unless given. There is no noise unless `noise_db` asks for it.
    """
    place = parse_place(project, at)
    require_choice("engine", engine, ENGINES)
    require_choice("fault type", fault_type, BRANCHES)
    if fault_type not in (possible := fault_types(project)):
        raise InputError(
            f'A "{fault_type}" fault needs a metallic return. Use one of: {", ".join(possible)}.'
        )
    rate_khz = project.protection.sampling_khz if rate_khz is None else rate_khz
    require_range("fault resistance", ohm, 0, 1e6, " Ω")
    require_range("sampling rate", rate_khz, 1, 10 * HIGHEST_KHZ, " kHz")
    require_range("fault's start", start_ms, 0, 1e6, " ms")
    require_range("seed", seed, 0, 2**63)
    if noise_db is not None:
        require_range("noise", noise_db, 0, 300, " dB")
    stop_ms = _default_stop_ms(project, start_ms) if stop_ms is None else stop_ms
    names = [(relay, signal) for relay in project.relays for signal in signals(project)]
    latest = min(
        start_ms + _MOST_VALUES_AFTER_FAULT / len(names) / rate_khz, _MOST_VALUES / len(names) / rate_khz
    )
    if latest <= start_ms:
        raise InputError(
            f"A record of this grid at this rate ends by {latest:.0f} ms. Start the fault earlier."
        )
    require_range("record's end", stop_ms, start_ms + 1 / rate_khz, latest, " ms")

    rate_hz, count = 1e3 * rate_khz, math.ceil(stop_ms * rate_khz - 1e-6)
    before = math.floor(start_ms * rate_khz + 1e-9)
    solver = LaplaceEngine(project, Observation(project.relays, rate_hz, count - before))
    changes = solver.single(place, Fault(fault_type, ohm), 1e-3 * start_ms - before / rate_hz, progress)
    values = np.repeat(solver.steady.reshape(-1, 1), count, axis=1)
    values[:, before + 1 :] += changes.reshape(len(names), -1)[:, 1:]

    random = np.random.default_rng(seed)
    channels = []
    for (relay, signal), row in zip(names, values, strict=True):
        base = project.base_a(relay.station) if signal[0] == "i" else project.base_v
        if noise_db is not None:
            row += random.normal(0, base * noise_pu(noise_db), count)
        row *= 1e-3
        channels.append(relay_channel(relay, signal, row))
    name = f"Simulated {fault_type} fault at {place} through {ohm:g} Ω at {start_ms:g} ms"
    if noise_db is not None:
        name += f", {noise_db:g} dB noise, seed {seed}"
    time_s = np.arange(count) / rate_hz
    return Record(
        time_s, rate_hz, tuple(channels), name=name, station="Simulation", trigger_s=1e-3 * start_ms
    )
