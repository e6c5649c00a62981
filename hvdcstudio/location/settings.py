"""The constants that fault location takes from a line."""

from functools import lru_cache
from typing import Any

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.location.line import NAME as NAME
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.rise import first_rise
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.checks import Vocabulary
from hvdcstudio.project.model import Project
from hvdcstudio.project.protection import IDEAL_SENSOR
from hvdcstudio.settings.formula import Procedure
from hvdcstudio.settings.setting import Chart
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.workers.progress import Progress, ignore_progress

VOCABULARY = Vocabulary(overridable=("tau_us_per_km", "k0_per_km", "speed_km_per_ms"), is_method=False)
_SOURCE = "Liu et al. 2025, eq. 9"
_SHARES = np.linspace(0.1, 0.9, 9)


def _model_rises(project: Project, line: str, progress: Progress) -> Reals:
    """Return A₀, as a share of the launched wave, and τ₀ for metallic `pn` faults, by end and distance."""
    length_km, relays = project.lines[line].length_km, project.ends(line)
    rate_hz, travel_s = (
        max(project.protection_at(relay).rate_hz for relay in relays),
        travel_ms(project, line) / 1e3,
    )
    samples = int((3 * travel_s + 1e-4) * rate_hz) + 8
    # These are constants of the line, whatever measures it.
    ideal = project.model_copy(update={"sensors": dict.fromkeys(project.sensors, IDEAL_SENSOR)})
    engine = LaplaceEngine(ideal, Observation(relays, rate_hz, samples, ("u", "i"), 4))
    places = [Place(line, share * length_km) for share in _SHARES]
    engine.prepare(places, progress)
    known, rises = KnownLine.of(project, line), np.empty((2, len(places), 2))
    for k, place in enumerate(places):
        changes = engine.batch(place, [Fault("pn", 0)])[0, ..., 0].reshape(2, 2, known.count, -1)
        launched = np.ptp(load_flow(project).voltage(place))
        for end, (voltage, current) in enumerate(changes[:, :, 0] - changes[:, :, -1]):
            index = len(places) - 1 - k if end else k
            # The paper's wave takes Zc as a number (eq. 6). Later waves must not be taken for the first.
            wave = np.concatenate(
                [np.zeros(2), (known.segments[-end].surge_ohm * current - voltage) / (2 * launched)]
            )
            own_s = known.time_s(end, place.km or 0, known.nominal)
            rises[end, index] = first_rise(wave[: int((3 * own_s + 5e-5) * rate_hz) + 6], rate_hz, 2 * own_s)[
                :2
            ]
    return rises


def _sheet(project: Project, relay: Relay, amplitude: Reals, tau_s: Reals) -> Sheet:
    line, sheet = project.lines[relay.line], Sheet.blank(project, relay, NAME, "published")
    km, tau_us = _SHARES * line.length_km, 1e6 * tau_s
    per_km = tau_us / km
    tau = float(np.mean(per_km))
    measured = project.calibrations.get(relay.line)

    def add(name: str, found: Procedure, meaning: str, **details: Any) -> None:
        """Enter a setting, with the calibration's value where there is one."""
        if measured and (value := getattr(measured, name, None)):
            facts: dict[str, float | str] = {
                "from the data sheet": found.value,
                "calibration": measured.source,
            }
            found = Procedure("measured on the line", value, facts)
        sheet.setting(name, found, meaning, **details)

    words = "mean of τ₀ / l from 10 % to 90 % of the line, with A₀ (1 − e^(−t/τ₀)) fitted to the model's wave"
    add(
        "tau_us_per_km",
        Procedure(words, tau, {f"τ₀ / l at {100 * _SHARES[k]:.0f} %": per_km[k] for k in (0, 4, -1)}),
        "Growth of the wave front's time constant with distance",
        symbol="τ",
        source=_SOURCE,
        chart=Chart("Distance (km)", "τ₀ (µs)", km, {"model": tau_us, "τ × distance": tau * km}),
    )
    words = "least-squares slope of 1 − A₀ against l, with A₀ as a share of the launched wave"
    found = Procedure(
        words,
        float(km @ (1 - amplitude) / (km @ km)),
        {"A₀ at 10 %": amplitude[0], "A₀ at 90 %": amplitude[-1]},
    )
    add("k0_per_km", found, "Loss of the wave's height with distance", symbol="k₀", source=_SOURCE)
    words = "ω / Im γ at a frequency so high that the conductors add no inductance"
    known = KnownLine.of(project, relay.line)
    facts: dict[str, float | str] = {"line type": known.types[0]}
    if known.is_mixed:
        words = f"the length over the travel time, with each type's speed as {words}"
        facts = {
            name: 1e-6 * model.front_speed for name, model in zip(known.types, known.models, strict=True)
        }
    found = Procedure(words, 1e-3 * known.speed_with(known.nominal), facts)
    add("speed_km_per_ms", found, "Speed of a line-mode wave's first edge")
    if known.is_mixed:
        sheet.notes.append(
            "This line has several types, so no one τ holds for it. Do not rely on tau_us_per_km or k0_per_km "
            "here. The default locator needs neither, and takes each section at its own speed."
        )
    elif (np.diff(tau_us) < -0.2 * tau_us.max()).any():
        sheet.notes.append(
            "This line rounds a front by less than the sampling does, so τ₀ follows the sampling phase and not "
            "the distance. Do not rely on tau_us_per_km or k0_per_km here. The default locator needs neither."
        )
    elif (error := 100 * np.abs(tau_us / tau - km).max() / line.length_km) > 2:
        sheet.notes.append(
            f"τ₀ is not proportional to distance here: one τ is off by up to {error:.0f} % of the line."
        )
    return sheet


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends. The variants share them."""
    rises = _model_rises(project, line, progress)
    return [_sheet(project, relay, *rises[relay.end].T) for relay in project.ends(line)]


@lru_cache(maxsize=16)
def location_sheets(line: KnownLine) -> list[Sheet]:
    return line_settings(line.project, line.name, "published", ignore_progress)


def tau_in_force(line: KnownLine, end: int) -> float:
    """Return an end's τ, in µs/km."""
    return location_sheets(line)[end].value("tau_us_per_km")
