"""What to plot while a user maps and aligns records."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hvdcstudio.disturbances.alignment import begins
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.presentation.waveforms import PlotSpec, Series
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding, bind
from hvdcstudio.records.record import Record

_PLOTS = (("u", "Line voltage", "kV"), ("i", "Current into the line", "kA"))


def _bindings(project: Project, draft: MapDraft) -> list[Binding]:
    return bind(project, draft.record, {draft.name: draft.map})


def _series(binding: Binding, signal: str, label: str, colour: str, style: int, shift_s: float = 0) -> Series:
    values = partial(np.multiply, binding.channels[signal].values, binding.factor(signal) / 1e3)
    return Series(
        label, binding.record.time_s, values, colour, style, gaps=binding.record.gaps, shift_s=shift_s
    )


def mapped_plots(project: Project, draft: MapDraft, relay: str) -> list[PlotSpec]:
    """Return a relay's voltages and currents as a draft map would give them."""
    plots = []
    for binding in (binding for binding in _bindings(project, draft) if str(binding.relay) == relay):
        for quantity, title, unit in _PLOTS:
            series = [
                _series(binding, f"{quantity}_{conductor}", conductor, conductor, "pnm".index(conductor))
                for conductor in project.conductors
                if binding.has_unit(f"{quantity}_{conductor}")
            ]
            plots += [PlotSpec(title, unit, series)] * bool(series)
    return plots


def aligned_plots(
    project: Project, drafts: Sequence[MapDraft], records: Sequence[Record]
) -> tuple[list[PlotSpec], tuple[float, float]]:
    """Return the pole voltages of each file's first relay on one clock, and the milliseconds that they span.

    `records` are the drafts' records with their offsets.
    """
    starts, poles = begins(records), {"u_p": list[Series](), "u_n": list[Series]()}
    for k, (draft, record) in enumerate(zip(drafts, records, strict=True)):
        for binding in _bindings(project, draft)[:1]:
            for signal in filter(binding.has_unit, poles):
                poles[signal].append(
                    _series(binding, signal, str(binding.relay), f"curve {k % 4}", k, starts[record])
                )
    plots = [PlotSpec(f"Line voltage, pole {s[-1]}", "kV", series) for s, series in poles.items() if series]
    return plots, (0.0, max(1e3 * (starts[record] + float(record.time_s[-1])) for record in records) or 1e-6)
