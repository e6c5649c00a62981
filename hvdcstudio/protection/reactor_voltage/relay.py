"""The reactor-voltage relays of one line, and their phase plane."""

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.reactor_voltage import fields as at
from hvdcstudio.protection.reactor_voltage import kernel
from hvdcstudio.protection.reactor_voltage.options import FRONT_INPUTS, QUANTITIES, SLOPE_WINDOW_MS, Context
from hvdcstudio.protection.results import Criterion, Curve, Figure, Mark, Panel
from hvdcstudio.settings.setting import Sheet

_ZONE_MS = 1.5
_PAPER_IN_A_ROW = 8
_IN_KV = {
    "p_set": "p_set_kv_per_ms",
    "p_set_both": "p_set_both_kv_per_ms",
    "p1": "p1_kv",
    "p2": "p2_kv",
    "p0": "p0_kv",
    "k_min": "k_min_kv_per_ms",
    "k_max": "k_max_kv_per_ms",
}
_REASONS = {
    at.BY_SLOPE: ("bus voltage slope", "kV/ms"),
    at.BY_VOLTAGE: ("voltage change", "kV"),
    at.BY_FRONT: ("line voltage slope", "kV/ms"),
    at.BY_MEAN: ("mean reactor voltage", "kV"),
    at.BY_DIRECTION: ("direction and type", "kV"),
}


class Relays(LineRelays):
    STATE, TRACE_COUNT, REASONS = at.STATE, at.TRACE_COLUMNS, _REASONS

    def _tune(self, sheet: Sheet) -> Array:
        context = Context(self.project, sheet.relay)
        wait_ms = sheet.value("pole_wait_ms") if self.secure else 0
        decision_ms = _ZONE_MS + 2 * wait_ms + 1 if self.secure else 1
        record = context.settings_record(at.SETTINGS, QUANTITIES, self.secure, decision_ms)
        record["level_delay"] = max(record["level_delay"], record["decision_time"] + context.samples(0.5))
        for field, name in _IN_KV.items():
            record[field] = sheet.value(name) / context.kv if name in sheet else 0
        for field, name in zip(("front", "gap", "steps_only"), FRONT_INPUTS, strict=True):
            record[field] = sheet["p_set_kv_per_ms"].inputs[name]
        record["slope_window"], record["zone_time"] = (
            max(2, context.samples(SLOPE_WINDOW_MS)),
            context.samples(_ZONE_MS),
        )
        record["in_a_row"] = context.in_a_row if self.secure else _PAPER_IN_A_ROW
        if self.secure:
            record["start_level"], record["short_window"] = context.start_level, context.short_window
            record["pole_wait"], record["pole_ratio"] = context.samples(wait_ms), sheet.value("pole_ratio")
            record["zero_surge"] = context.zero_surge_ohm / context.base_ohm
            for name in ("earth_ratio", "earth_tilt"):
                record[name] = sheet.value(name) if name in sheet else 0
            record["front_age"] = (
                record["front"] - 1 + record["steps_only"] * (record["gap"] + record["front"])
            )
        return record

    def _run(
        self, settings: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array
    ) -> int:
        return kernel.run(settings, states, histories, samples, traces, events)

    def criteria(self) -> list[Criterion]:
        return [Criterion("line voltage slope" if self.secure else "mean reactor voltage")]

    def panels(self, end: int) -> list[Panel]:
        sheet, kv = self.sheets[end], self._scale(end, "kV")
        modes = [(k, name) for k, name in enumerate("₁₂₀") if name != "₂" or "m" in self.project.conductors]
        levels = tuple(
            sheet.value(name) for name in ("p_set_kv_per_ms", "p_set_both_kv_per_ms") if name in sheet
        )
        slope = Curve("line side, falling" if self.secure else "bus, falling", at.TRACE_SLOPE, levels, kv)
        means = [
            Curve(f"p(U{name})", at.TRACE_P1 + k, (sheet.value("p1_kv"),) * (not k), kv) for k, name in modes
        ]
        return [
            Panel("Voltage slope", "kV/ms", (slope,)),
            Panel("Transient means", "kV", tuple(means), ("mean reactor voltage", "direction and type")),
            Panel(
                "Reactor voltage",
                "kV",
                tuple(Curve(f"U{name}", at.TRACE_U1 + k, (), kv) for k, name in modes),
            ),
        ]

    def _secure_plane(self, sheet: Sheet, first: Reals, second: Reals, zero: Reals) -> Figure:
        pole = sheet.value("pole_ratio")
        x, y = second / first, zero / first
        size = min(max(1.3, 1.15 * float(np.abs([x[-1], y[-1]]).max())), 5)
        marks = [
            Mark("boundary", "", [-size, size], [sign * pole + size, sign * pole - size]) for sign in (1, -1)
        ]
        marks.append(Mark("name", "pn", [-0.6 * size], [0.6 * size]))
        for sign, name in ((1, "p"), (-1, "n")):
            if "earth_ratio" not in sheet:
                marks.append(Mark("name", f"{name}g", [0], [sign * 0.85 * size]))
                continue
            # The earth line, where it runs inside this pole's region, with a name on either side of it.
            tilt, along = sheet.value("earth_tilt"), np.linspace(-1.3 * size, 1.3 * size, 200)
            line = sheet.value("earth_ratio") - tilt * along
            inside = (along + line > pole) & (np.abs(line) < 1.3 * size)
            if inside.any():
                marks.append(Mark("boundary", "", sign * along[inside], sign * line[inside]))
                k = np.flatnonzero(inside)[2 * inside.sum() // 3]
                for side, partner in ((0.2 * size, "g"), (-0.2 * size, "m")):
                    shift = side * np.array([tilt, 1]) / np.hypot(tilt, 1)
                    marks.append(
                        Mark(
                            "name",
                            name + partner,
                            [sign * (along[k] + shift[0])],
                            [sign * (line[k] + shift[1])],
                        )
                    )
        near = (np.abs(x) < 2 * size) & (np.abs(y) < 2 * size)
        marks += [
            Mark("path", "since the front", x[near], y[near]),
            Mark("points", "last", x[near][-1:], y[near][-1:]),
        ]
        return Figure("Phase plane", "p(U₂) / p(U₁)", "p(U₀) / p(U₁)", marks)

    def _published_plane(self, sheet: Sheet, second: Reals, zero: Reals) -> Figure:
        p2, p0 = sheet.value("p2_kv"), sheet.value("p0_kv")
        size = max(4 * p2, 4 * p0, 1.15 * float(np.abs([second, zero]).max()))
        marks = [Mark("name", "pn", [0], [0])]
        for sign, name in ((1, "p"), (-1, "n")):
            marks += [
                Mark("boundary", "", [sign * p2] * 2, [-size, size]),
                Mark("boundary", "", [-size, size], [sign * p0] * 2),
            ]
            marks += [
                Mark("name", f"{name}g", [sign * 0.8 * size], [sign * 0.8 * size]),
                Mark("name", f"{name}m", [sign * 0.8 * size], [0]),
            ]
        marks += [
            Mark("path", "since the start", second, zero),
            Mark("points", "last", second[-1:], zero[-1:]),
        ]
        return Figure("Phase plane", "p(U₂) (kV)", "p(U₀) (kV)", marks)

    def figures(self, end: int, traces: Array) -> list[Figure]:
        known = np.flatnonzero(np.isfinite(traces[:, at.TRACE_P1]))
        if not len(known):
            return []
        settings = self._settings[end]
        latest = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)[-1]
        if self.secure:
            latest = latest[: settings["pole_wait"] + settings["in_a_row"]]
        first, second, zero = self._scale(end, "kV") * traces[latest, at.TRACE_P1 : at.TRACE_P0 + 1].T
        if self.secure:
            return [self._secure_plane(self.sheets[end], first, second, zero)] if first.min() > 0 else []
        return [self._published_plane(self.sheets[end], second, zero)]
