"""The backward-wave relays of one line."""

import math
from functools import cached_property

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.backward_wave import fields as at
from hvdcstudio.protection.backward_wave import kernel
from hvdcstudio.protection.backward_wave.options import Context
from hvdcstudio.protection.backward_wave.stages import Shape, stage_table
from hvdcstudio.protection.backward_wave.tuning import kernel_settings
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.results import Criterion, Curve, Panel
from hvdcstudio.settings.setting import Sheet

STAGE_NAMES = [f"front{k + 1}_pu" for k in range(at.STAGES)]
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


class Relays(LineRelays):
    STATE, TRACE_COUNT, REASONS = at.STATE, at.TRACE_COLUMNS, _CRITERIA

    def _tune(self, sheet: Sheet) -> Array:
        return kernel_settings(Context(self.project, sheet.relay), sheet, self.secure)

    @cached_property
    def _stages(self) -> Array:
        return np.array([_stages(sheet) for sheet in self.sheets])

    def _run(
        self, settings: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array
    ) -> int:
        return kernel.run(settings, self._stages, states, histories, samples, traces, events)

    def criteria(self) -> list[Criterion]:
        reach = Context(self.project, self.sheets[0].relay).options.reach_percent / 100
        return [Criterion("wave front" if self.secure else "zone integral", reach, ohm=0), Criterion("pilot")]

    def _combined(self, peaks: Reals) -> Reals:
        # The pilot needs one end's forward signal and the other end's consent, whichever way round.
        pilot = np.minimum(peaks[..., at.PEAK_FORWARD], peaks[:, ::-1, at.PEAK_PERMIT])
        return np.stack([peaks[..., at.PEAK_ZONE], np.maximum(pilot, pilot[:, ::-1])], axis=-1)

    def panels(self, end: int) -> list[Panel]:
        value = self.sheets[end].value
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
        if not self.secure:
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
            Panel(
                "Pilot",
                "p.u.",
                (Curve("mean Δi₁", at.TRACE_PILOT, (value("permit_pu"),)),),
                ("pilot", "pilot, other end first"),
            ),
        ]
