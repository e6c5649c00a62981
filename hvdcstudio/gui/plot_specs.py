"""What there is to plot in a replay."""

from dataclasses import dataclass

from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.record import Record
from hvdcstudio.studies.replay import Run

_MEASURED = (("u", "Line voltage", "kV"), ("i", "Current", "kA"), ("ub", "Bus voltage", "kV"))


@dataclass(frozen=True, eq=False)
class Series:
    """`style` picks a dash pattern, so that colour is never the only cue. `gaps` lists rows not to draw on from."""

    label: str
    time_s: Array
    values: Array
    colour: str = "curve 0"
    style: int = 0
    thresholds: tuple[float, ...] = ()
    gaps: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class PlotSpec:
    title: str
    unit: str
    series: list[Series]
    shown_at_first: bool = False


def relay_plots(run: Run, relay: str) -> list[PlotSpec]:
    """Return a relay's measurements, then the inner signals of each of its methods."""
    binding = next(binding for key, binding in run.bindings.items() if str(key) == relay)
    record = binding.record
    time_s = record.time_s + run.start_s[record]
    plots = []
    for quantity, title, unit in _MEASURED:
        series = [
            Series(
                conductor,
                time_s,
                binding.si([signal])[0] / 1e3,
                conductor,
                "pnm".index(conductor),
                gaps=record.gaps,
            )
            for conductor in run.project.conductors
            if binding.has_unit(signal := f"{quantity}_{conductor}")
        ]
        plots += [PlotSpec(title, unit, series, quantity != "ub")] if series else []
    methods = list(run.settings.relays[relay])
    for method in methods:
        traces = run.traces[relay, method]
        for index, panel in enumerate(traces.panels):
            series = [
                Series(
                    curve.label,
                    traces.time_s,
                    curve.scale * traces.values[:, curve.column],
                    f"curve {k % 4}",
                    k,
                    curve.thresholds,
                )
                for k, curve in enumerate(panel.curves)
            ]
            title = f"{panel.title} ({method})" if len(methods) > 1 else panel.title
            plots.append(PlotSpec(title, panel.unit, series, index < 2 // len(methods) or not index))
    return plots


def channel_plots(run: Run, record: Record) -> list[PlotSpec]:
    """Return each channel of a record as the file has it."""
    time_s = record.time_s + run.start_s[record]
    channels = [(c.name, c.unit or "no unit", c.values) for c in record.analog]
    channels += [(c.name, "0 or 1", c.values.view("u1")) for c in record.status]
    return [
        PlotSpec(name or f"Channel {k + 1}", unit, [Series("", time_s, values, gaps=record.gaps)], k < 4)
        for k, (name, unit, values) in enumerate(channels)
    ]
