"""From the records of one disturbance to the samples that each line's relays take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.grid.model import LOWEST_KHZ, Project, Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.binding import Binding, bind
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.measuring import resample
from hvdcstudio.studies.projects import edit_project

_MOST_SAMPLES = 50_000_000


@dataclass(frozen=True)
class Feed:
    """Samples by end, signal and time, in V and A. Sample 0 of each end is at that end's `start_s`."""

    relays: list[Relay]
    samples: Reals
    start_s: list[float]


def bindings_of(project: Project, records: Sequence[Record]) -> dict[Relay, Binding]:
    """Return each relay's channels. A relay takes them from one record."""
    found: dict[Relay, Binding] = {}
    for record in records:
        for binding in bind(project, record):
            if other := found.get(binding.relay):
                raise InputError(
                    f"{other.record.label} and {record.label} both hold {binding.relay}. Files given together are "
                    "one disturbance seen from different ends. Replay them one by one, or give their folder."
                )
            found[binding.relay] = binding
    return found


def start_times(records: Sequence[Record]) -> dict[Record, float]:
    """Return when each record begins, in seconds after the earliest. They must overlap."""
    dates = [record.start_ns for record in records]
    if None in dates:
        return dict.fromkeys(records, 0.0)
    earliest = min(date or 0 for date in dates)
    starts = {record: ((record.start_ns or 0) - earliest) / 1e9 for record in records}
    first, last = min(records, key=lambda r: starts[r] + r.time_s[-1]), max(records, key=starts.__getitem__)
    if starts[last] > starts[first] + first.time_s[-1]:
        raise InputError(
            f"By their dates, {first.label} ends before {last.label} begins, so they are not one disturbance. "
            "Correct the first sample's date in one CFG, or replay them one by one."
        )
    return starts


def _rate_hz(record: Record) -> float:
    return record.rate_hz or 1 / float(np.median(np.diff(record.time_s)))


def _same_rate(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5)


def at_record_rate(project: Project, records: Sequence[Record], warnings: list[str]) -> Project:
    """Return the project, or for slower records a copy at their rate.

    Interpolating would hide how much noise each sample has, and the thresholds depend on that.
    """
    for record in records:
        if len(record.time_s) < 2:
            raise file_error(record.label, "It has only one sample. Export a longer record.")
    slowest = min(records, key=_rate_hz)
    khz = float(f"{_rate_hz(slowest) / 1e3:.9g}")
    if khz < project.protection.sampling_khz and not _same_rate(khz, project.protection.sampling_khz):
        if khz < LOWEST_KHZ:
            raise file_error(
                slowest.label, f"It is sampled at {khz:g} kHz. The relays need at least {LOWEST_KHZ} kHz."
            )
        warnings.append(
            f"{slowest.name} is sampled at {khz:g} kHz, below the project's {project.protection.sampling_khz:g} kHz. "
            f"The relays ran at {khz:g} kHz, with settings computed for that rate."
        )
        project = edit_project(project, {("protection", "sampling_khz"): khz})
    for record in records:
        if not _same_rate(record.rate_hz or 0, project.rate_hz):
            warnings.append(
                f"{record.name} was resampled to {project.rate_hz / 1e3:g} kHz through the measuring filter."
            )
    return project


def _on_grid(binding: Binding, wanted: Sequence[str], rate_hz: float) -> Reals:
    record, rows = binding.record, binding.si(wanted)
    if record.time_s[-1] * rate_hz > _MOST_SAMPLES:
        text = f"It spans {record.time_s[-1]:g} s, but a replay ends by {_MOST_SAMPLES / rate_hz:g} s at this rate."
        raise file_error(record.label, f"{text} Export the stretch around the fault.")
    if not _same_rate(record.rate_hz or 0, rate_hz):
        return resample(record.time_s, rows, rate_hz, record.gaps)
    if not record.gaps:
        return rows
    missing = np.zeros(len(record.time_s), int)
    for row in record.gaps:
        missing[row + 1] = max(round((record.time_s[row + 1] - record.time_s[row]) * rate_hz) - 1, 1)
    index = np.arange(len(missing)) + np.cumsum(missing)
    spread = np.full((len(rows), index[-1] + 1), np.nan)
    spread[:, index] = rows
    return spread


def feed_for(
    bindings: Sequence[Binding], wanted: Sequence[str], starts: dict[Record, float], rate_hz: float
) -> Feed:
    """Put one or both ends of a line on one time grid. Each end keeps its own sampling phase."""
    rows = [_on_grid(binding, wanted, rate_hz) for binding in bindings]
    begins = [starts[binding.record] for binding in bindings]
    shifts = [round((begin - min(begins)) * rate_hz) for begin in begins]
    length = max(shift + own.shape[1] for shift, own in zip(shifts, rows, strict=True))
    samples = np.empty((len(rows), len(wanted), length))
    for end, shift, own in zip(samples, shifts, rows, strict=True):
        end[:, :shift] = end[:, shift + own.shape[1] :] = np.nan
        end[:, shift : shift + own.shape[1]] = own
    start_s = [begin - shift / rate_hz for begin, shift in zip(begins, shifts, strict=True)]
    return Feed([binding.relay for binding in bindings], samples, start_s)
