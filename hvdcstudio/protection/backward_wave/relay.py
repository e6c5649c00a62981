"""The relays of one line, as the rest of the program uses them."""

import math
from collections.abc import Sequence

import numpy as np

from hvdcstudio.grid.model import Project
from hvdcstudio.grid.setting import Sheet
from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.protection.backward_wave import kernel
from hvdcstudio.protection.backward_wave import layout as at
from hvdcstudio.protection.backward_wave.options import NAME, Context
from hvdcstudio.protection.backward_wave.stages import Shape, stage_table
from hvdcstudio.protection.backward_wave.tuning import history_for, kernel_settings
from hvdcstudio.protection.method import Curve, Event, Panel

STAGE_NAMES = [f"front{k + 1}_pu" for k in range(at.STAGES)]
_KINDS = {at.START: "start", at.TRIP: "trip", at.RESTRAIN: "restrain"}
_POLES = {0: (), at.POLE_P: ("p",), at.POLE_N: ("n",), at.BOTH_POLES: ("p", "n")}
_CRITERIA = {
    at.BY_VOLTAGE: ("voltage change", "p.u."),
    at.BY_CURRENT: ("current change", "p.u."),
    at.BY_DIRECTION: ("reverse current", "p.u."),
    at.BY_RISE: ("voltage rise", "p.u."),
    at.BY_ZONE: ("zone integral", "p.u.·ms"),
    at.BY_PILOT: ("pilot", "p.u.·ms"),
    at.BY_PILOT_ORDER: ("pilot, other end first", "ms"),
    at.BY_TRANSFER: ("transfer trip", ""),
    at.BY_PERMIT: ("pilot, weak end", "p.u."),
    **{at.BY_FRONT + k: (f"wave front {k + 1}", "p.u.") for k in range(at.STAGES)},
}


def _stages(sheet: Sheet) -> Array:
    if STAGE_NAMES[0] not in sheet:
        return stage_table([Shape(1, 0, 1)] * at.STAGES, [math.inf] * at.STAGES)
    shapes = [Shape.from_inputs(sheet[name].inputs) for name in STAGE_NAMES]
    return stage_table(shapes, [sheet.value(name) for name in STAGE_NAMES])


class Relays:
    """The backward-wave relay at each end that has a sheet. All their state is in this object's arrays."""

    trace_count = at.TRACE_COLUMNS

    def __init__(self, project: Project, sheets: Sequence[Sheet], variant: str) -> None:
        self._project, self._sheets, self._variant = project, sheets, variant
        contexts = [Context(project, sheet.relay) for sheet in sheets]
        secure = variant == "secure"
        self._settings = np.array(
            [kernel_settings(c, s, secure) for c, s in zip(contexts, sheets, strict=True)]
        )
        self._stages = np.array([_stages(sheet) for sheet in sheets])
        self._states = np.zeros(len(sheets), at.STATE)
        self._histories = history_for(contexts[0], self._settings)

    def _event(self, found: Fields) -> Event:
        poles = _POLES[found["poles"]]
        # With a metallic return, one pole's waves do not tell earth from the return conductor.
        known = len(poles) == 2 or (poles and "m" not in self._project.conductors)
        criterion, unit = _CRITERIA[found["criterion"]]
        measured = float(found["measured"])
        return Event(
            kind=_KINDS[found["kind"]],
            relay=str(self._sheets[found["end"]].relay),
            method=NAME,
            variant=self._variant,
            time_ms=1e3 * int(found["sample"]) / self._project.rate_hz,
            poles=poles,
            fault_type="".join(poles).ljust(2, "g") if known else None,
            criterion=criterion,
            measured=measured if math.isfinite(measured) else None,
            threshold=float(found["threshold"]),
            unit=unit,
        )

    def feed(self, samples: Reals, traces: Array | None = None) -> list[Event]:
        ends, count = len(self._sheets), samples.shape[-1]
        if samples.shape[:2] != (ends, 2 * len(self._project.conductors)):
            raise ValueError(f"samples of shape {samples.shape} do not fit these relays")
        if traces is None:
            traces = np.empty((ends, 0, self.trace_count), np.float32)
        elif traces.shape != (ends, count, self.trace_count):
            raise ValueError(f"traces of shape {traces.shape} do not fit these samples")
        # A relay gives at most a start, a restrain and a trip before it must see quiet again.
        events = np.empty(3 * ends * (2 + count // self._settings["quiet_time"].min()), at.EVENT)
        tally = np.zeros(1, at.TALLY)
        samples = np.ascontiguousarray(samples, float)
        kernel.run(
            self._settings, self._stages, self._states, self._histories, samples, traces, events, tally
        )
        return [self._event(found) for found in events[: tally["count"][0]]]

    def panels(self, end: int) -> list[Panel]:
        value = self._sheets[end].value
        start = (-value("xi1_pu"), value("xi1_pu"))
        voltage = Curve("Δu₁", at.TRACE_VOLTAGE, start)
        waves = (
            Curve("backward", at.TRACE_BACKWARD),
            Curve("forward", at.TRACE_FORWARD),
            Curve("fitted amplitude", at.TRACE_AMPLITUDE),
        )
        zone = Panel(
            "Zone integral", "p.u.·ms", (Curve("∫ wave / amplitude", at.TRACE_ZONE, (value("xi2_pu_ms"),)),)
        )
        if self._variant == "published":
            pole = Curve("∫ Δu₀", at.TRACE_POLE, (-value("xi3_pu_ms"), value("xi3_pu_ms")))
            pilot = Curve("∫ Δi₁", at.TRACE_PILOT, (value("xi4_pu_ms"),))
            rest = [Panel("Poles", "p.u.·ms", (pole,)), Panel("Pilot", "p.u.·ms", (pilot,))]
            return [Panel("Waves", "p.u.", waves), zone, Panel("Start", "p.u.", (voltage,)), *rest]
        fronts = [
            Curve(f"stage {k + 1}", at.TRACE_FRONT + k, (value(name),)) for k, name in enumerate(STAGE_NAMES)
        ]
        return [
            Panel("Waves", "p.u.", waves),
            Panel("Wave front", "p.u.", tuple(fronts)),
            Panel("Start", "p.u.", (voltage, Curve("Δi₁", at.TRACE_CURRENT))),
            zone,
            Panel("Poles", "p.u.", (Curve("common wave: below 0 is p, above is n", at.TRACE_POLE),)),
            Panel("Pilot", "p.u.", (Curve("mean Δi₁", at.TRACE_PILOT, (value("permit_pu"),)),)),
        ]
