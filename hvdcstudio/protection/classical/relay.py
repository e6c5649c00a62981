"""The relays of one classical element on one line."""

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.classical import fields as at
from hvdcstudio.protection.classical import kernel
from hvdcstudio.protection.classical.elements import ELEMENTS, SURGE_HZ
from hvdcstudio.protection.classical.settings import span_of
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.results import Criterion, Curve, Panel
from hvdcstudio.settings.setting import Sheet

_UNREST_PU, _RISE_MS = 0.15, 0.5
_REASONS = {element.code: (element.criterion, element.unit) for element in ELEMENTS.values()}


class Relays(LineRelays):
    STATE, TRACE_COUNT, REASONS = at.STATE, at.TRACE_COLUMNS, _REASONS

    def _tune(self, sheet: Sheet) -> Array:
        context, element = RelayContext(self.project, sheet.relay), ELEMENTS[sheet.method]
        wait_ms = sheet.value("pole_wait_ms") if self.secure else 0
        record = context.settings_record(at.SETTINGS, element.quantities, self.secure, wait_ms + 0.5)
        base = context.base_a if element.unit == "kA" else self.project.base_v
        record["element"], record["threshold"] = element.code, 1e3 * sheet.value(element.setting) / base
        record["span"], record["surge"] = (
            span_of(element, context),
            context.model.surge_ohm(SURGE_HZ) / context.base_ohm,
        )
        if "delay_ms" in sheet:
            # A second sample keeps one spike from tripping.
            record["delay"] = max(round(sheet.value("delay_ms") / context.step_ms), self.secure)
        record["pole_wait"] = round(wait_ms / context.step_ms)
        record["pole_noise"] = context.noise * context.averaged(int(record["span"]))
        record["unrest"] = _UNREST_PU + 6 * context.noise
        record["front_time"] = context.samples(context.travel_ms + _RISE_MS)
        return record

    def _run(
        self, settings: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array
    ) -> int:
        return kernel.run(settings, states, histories, samples, traces, events)

    def criteria(self) -> list[Criterion]:
        return [Criterion(ELEMENTS[self.sheets[0].method].criterion)]

    def panels(self, end: int) -> list[Panel]:
        sheet = self.sheets[end]
        element = ELEMENTS[sheet.method]
        level, scale = (sheet.value(element.setting),), self._scale(end, element.unit)
        return [
            Panel(
                element.criterion.capitalize(),
                element.unit,
                (Curve("p", 0, level, scale), Curve("n", 1, (), scale)),
            )
        ]
