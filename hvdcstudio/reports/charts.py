"""Plots and coverage maps for reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.ticks import padded_range, ticks
from hvdcstudio.presentation.waveforms import PlotSpec
from hvdcstudio.protection.results import Event
from hvdcstudio.reports.drawing import (
    BAD,
    FAINT,
    INK,
    PAGE_WIDTH,
    RULE,
    SHADE,
    WHITE,
    Box,
    Drawing,
    Label,
    Stroke,
)
from hvdcstudio.reports.fonts import fitted, width
from hvdcstudio.settings.setting import Chart

HALF = PAGE_WIDTH / 2
_COLOURS = {"p": "#d55e00", "n": "#0072b2", "m": "#009e73", "accent": "#1f6fb5"} | {
    f"curve {k}": colour for k, colour in enumerate((INK, "#b0478a", "#00806a", "#a87400"))
}
_DASHES = ((), (3, 1.5), (4, 1.2, 1, 1.2), (1.5, 1.2))
# From quick to slow. It darkens steadily, so that it survives a print in grey.
_RAMP = np.array([(253, 231, 37), (94, 201, 98), (33, 145, 140), (59, 82, 139), (68, 1, 84)])
_COLUMNS = 300


@dataclass(frozen=True)
class _Curve:
    label: str
    x: Reals
    y: Reals
    colour: str
    style: int
    levels: Sequence[float] = ()


def _key(drawing: Drawing, curves: Sequence[_Curve], left: float) -> float:
    """Name the curves in as many lines as that takes, and return the last line's height."""
    x, y = left, 19.0
    for curve in (curve for curve in curves if curve.label):
        text = fitted(curve.label, 6.5, HALF - left - 14)
        if x + 14 + width(text, 6.5) > HALF:
            x, y = left, y + 8
        drawing.add(Stroke([(x, y - 2.3), (x + 12, y - 2.3)], curve.colour, 0.9, _DASHES[curve.style % 4]))
        drawing.add(Label(x + 14, y, text, size=6.5))
        x += width(text, 6.5) + 19
    return y


def _plot(
    title: str,
    labels: tuple[str, str],
    curves: Sequence[_Curve],
    x_range: tuple[float, float],
    x_ticks: Sequence[tuple[float, str]],
    events: Sequence[Event] = (),
    height: float = 140,
) -> Drawing:
    drawing, left, right, bottom = Drawing(HALF, height, title), 42, HALF - 12, height - 24
    top = _key(drawing, curves, left) + 6
    values = [float(pick.reduce(c.y, initial=np.nan)) for c in curves for pick in (np.fmin, np.fmax)]
    y_range = padded_range(values + [level for curve in curves for level in curve.levels])

    def x_of(x: Any) -> Any:
        return np.interp(x, x_range, (left, right))

    def y_of(y: Any) -> Any:
        return np.interp(y, y_range, (bottom, top))

    for x, text in ((float(x_of(value)), text) for value, text in x_ticks):
        drawing.add(Stroke([(x, top), (x, bottom)], RULE, 0.3), Label(x, bottom + 9, text, "middle", 6.5))
    for y, text in ((float(y_of(value)), text) for value, text in ticks(*y_range, (bottom - top) / 13)):
        drawing.add(Stroke([(left, y), (right, y)], RULE, 0.3), Label(left - 3, y + 2.3, text, "end", 6.5))
    drawing.add(
        Stroke([(left, top), (left, bottom), (right, bottom)], FAINT, 0.5),
        Label(left, 9, fitted(title, 7.5, right - left, True), size=7.5, bold=True),
        Label((left + right) / 2, height - 4, fitted(labels[0], 6.5, right - left), "middle", 6.5),
        Label(8, (top + bottom) / 2, fitted(labels[1], 6.5, height - 8), "middle", 6.5, turned=True),
    )
    for curve in curves:
        points, known = np.column_stack([x_of(curve.x), y_of(curve.y)]), np.isfinite(curve.y)
        for piece in np.split(np.arange(len(known)), np.flatnonzero(np.diff(known)) + 1):
            if len(piece) > 1 and known[piece[0]]:
                drawing.add(Stroke(points[piece].tolist(), curve.colour, 0.9, _DASHES[curve.style % 4]))
        for y in y_of(curve.levels).tolist():
            drawing.add(Stroke([(left, y), (right, y)], curve.colour, 0.5, (0.6, 1.2)))
    for event in events:
        if x_range[0] <= event.time_ms <= x_range[1]:
            x, tripped = float(x_of(event.time_ms)), event.kind == "trip"
            drawing.add(
                Stroke([(x, top), (x, bottom)], BAD if tripped else FAINT, 0.6, () if tripped else (2, 2))
            )
    return drawing


def setting_chart(title: str, chart: Chart) -> Drawing:
    """Return the chart that explains a setting."""
    x = np.log10(chart.x) if chart.log_x else np.asarray(chart.x, float)
    span = (float(x.min()), float(x.max())) if np.ptp(x) else padded_range(x.tolist())
    decades = (
        [(float(k), f"{10.0**k:g}") for k in range(math.ceil(span[0]), math.floor(span[1]) + 1)]
        if chart.log_x
        else []
    )
    ends = [(end, f"{10**end:.3g}") for end in span] if chart.log_x else ticks(*span, 7)
    curves = [
        _Curve(label, x, np.asarray(y, float), _COLOURS[f"curve {k % 4}"], k)
        for k, (label, y) in enumerate(chart.curves.items())
    ]
    return _plot(title, (chart.x_label, chart.y_label), curves, span, decades if len(decades) > 1 else ends)


def waveform_chart(
    title: str, spec: PlotSpec, span_ms: tuple[float, float], events: Sequence[Event]
) -> Drawing:
    """Return a plot against time. Of a long record it keeps each column's extremes, so no spike is lost."""
    curves = []
    for series in spec.series:
        envelope, (start, stop) = series.envelope(), (ms / 1e3 - series.shift_s for ms in span_ms)
        rows = envelope.rows(start, stop)
        if rows.stop - rows.start <= 2 * _COLUMNS:
            times, values = envelope.points(start, stop)
        else:
            times = np.repeat(start + (np.arange(_COLUMNS) + 0.5) * (stop - start) / _COLUMNS, 2)
            values = np.column_stack(envelope.columns(start, stop, _COLUMNS)).ravel()
            falling = np.repeat(np.diff(values[::2], append=values[-2]) < 0, 2)
            values = np.where(falling, values.reshape(-1, 2)[:, ::-1].ravel(), values)
        time_ms = 1e3 * (times + series.shift_s)
        curves.append(
            _Curve(series.label, time_ms, values, _COLOURS[series.colour], series.style, series.thresholds)
        )
    return _plot(title, ("Time (ms)", spec.unit), curves, span_ms, ticks(*span_ms, 7), events, 104)


def _shade(share: float) -> str:
    return "#" + "".join(
        f"{round(np.interp(share, np.linspace(0, 1, len(_RAMP)), part)):02x}" for part in _RAMP.T
    )


def coverage_map(title: str, coverage: Mapping[str, Any]) -> Drawing:
    """Return where along a line, and through what resistance, a relay tripped, and how soon."""
    drawing, (left, top, right, bottom) = Drawing(HALF, 134, f"Coverage of {title}"), (38, 15, HALF - 44, 110)
    cases, tripped = np.array(coverage["cases"]), np.array(coverage["tripped"])
    slowest = np.array(coverage["slowest_ms"], float)
    longest = float(np.fmax.reduce(slowest, axis=None, initial=0.1))
    across, up = (right - left) / cases.shape[0], (bottom - top) / cases.shape[1]
    for cell in np.ndindex(cases.shape):
        x, y, share = left + cell[0] * across, bottom - (cell[1] + 1) * up, slowest[cell] / longest
        drawing.add(Box(x + 0.3, y + 0.3, across - 0.6, up - 0.6, _shade(share) if tripped[cell] else SHADE))
        ink, (x0, x1, y0, y1) = WHITE if share > 0.45 else INK, (x + 1.5, x + across - 1.5, y + 2, y + up - 2)
        if not cases[cell]:
            drawing.add(Box(x + across / 2 - 0.6, y + up / 2 - 0.6, 1.2, 1.2, FAINT, rounded=True))
        if tripped[cell] < cases[cell]:
            drawing.add(Stroke([(x0, y1), (x1, y0)], ink, 0.6))
        if cases[cell] and not tripped[cell]:
            drawing.add(Stroke([(x0, y0), (x1, y1)], ink, 0.6))
    for row, ohm in enumerate(coverage["up_to_ohm"]):
        drawing.add(Label(left - 3, bottom - (row + 0.5) * up + 2.3, f"≤ {ohm}" if ohm else "0", "end", 6.5))
    step = (bottom - top) / 24
    drawing.add(*(Box(right + 5, bottom - (k + 1) * step, 6, step + 0.2, _shade(k / 23)) for k in range(24)))
    for k in range(5):
        drawing.add(Label(left + k * (right - left) / 4, bottom + 9, str(25 * k), "middle", 6.5))
        drawing.add(
            Label(right + 13, bottom - k * (bottom - top - 4) / 4, f"{k * longest / 4:.1f}", size=6.5)
        )
    drawing.add(
        Label(left, 9, fitted(title, 7.5, HALF - left - 4, True), size=7.5, bold=True),
        Label((left + right) / 2, bottom + 20, "Distance from the relay (% of the line)", "middle", 6.5),
        Label(8, (top + bottom) / 2, "Fault resistance (Ω)", "middle", 6.5, turned=True),
        Label(HALF - 9, (top + bottom) / 2, "Slowest trip (ms)", "middle", 6.5, turned=True),
    )
    return drawing
