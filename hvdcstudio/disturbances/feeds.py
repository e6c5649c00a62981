"""From the records of one disturbance to the samples that each line's relays take."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hvdcstudio.disturbances.sampling import (
    even_rate_hz,
    needs_filter,
    record_rate_hz,
    same_rate,
    sampled,
    usable_khz,
)
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding
from hvdcstudio.records.record import Record
from hvdcstudio.scheme.loading import edited


@dataclass(frozen=True)
class Feed:
    """Samples by end, signal and time, in V and A. Sample 0 of each end is at that end's `start_s`."""

    relays: list[Relay]
    samples: Reals
    start_s: list[float]
    warnings: list[str] = field(default_factory=list)


def at_record_rate(project: Project, records: Sequence[Record], warnings: list[str]) -> Project:
    """Return the project, or for slower records a copy at their rate.

    Interpolating would hide how much noise each sample has, and the thresholds depend on that.
    """
    slowest = min(records, key=record_rate_hz)
    khz = usable_khz(slowest)
    if khz < project.protection.sampling_khz and not same_rate(khz, project.protection.sampling_khz):
        warnings.append(
            f"{slowest.name} is sampled at {khz:g} kHz, below the project's {project.protection.sampling_khz:g} kHz. "
            f"The relays ran at {khz:g} kHz, with settings computed for that rate."
        )
        project = edited(project, {("protection", "sampling_khz"): khz})
    for record in records:
        if not same_rate(even_rate_hz(record) or 0, project.rate_hz):
            how = " through the measuring filter" * needs_filter(record, project.rate_hz)
            warnings.append(f"{record.name} was resampled to {project.rate_hz / 1e3:g} kHz{how}.")
    return project


def feed_for(project: Project, bindings: Sequence[Binding], wanted: Sequence[str]) -> Feed:
    """Put one or both ends of a line on one time grid. Each end keeps its own sampling phase."""
    rate_hz, warnings = project.rate_hz, list[str]()
    rows = []
    for binding in bindings:
        own, texts = sampled(project, binding, wanted, rate_hz)
        rows.append(own)
        warnings += texts
    firsts = [binding.start_s for binding in bindings]
    shifts = [round((begin - min(firsts)) * rate_hz) for begin in firsts]
    length = max(shift + own.shape[1] for shift, own in zip(shifts, rows, strict=True))
    samples = np.empty((len(rows), len(wanted), length))
    for end, shift, own in zip(samples, shifts, rows, strict=True):
        end[:, :shift] = end[:, shift + own.shape[1] :] = np.nan
        end[:, shift : shift + own.shape[1]] = own
    start_s = [begin - shift / rate_hz for begin, shift in zip(firsts, shifts, strict=True)]
    return Feed([binding.relay for binding in bindings], samples, start_s, warnings)
