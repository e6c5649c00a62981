"""From the records of one disturbance to the samples that each line's relays take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.project.protection import LOWEST_KHZ
from hvdcstudio.records.binding import Binding, base_of
from hvdcstudio.records.record import Record
from hvdcstudio.scheme.loading import edited
from hvdcstudio.simulation.measuring import noise_pu, resample, unfollowed_steps

_MOST_SAMPLES = 50_000_000
# What a signal may do unforeseen in a solver's long step, in p.u., before the step counts as a gap.
_SURPRISE_PU = 0.04


@dataclass(frozen=True)
class Feed:
    """Samples by end, signal and time, in V and A. Sample 0 of each end is at that end's `start_s`."""

    relays: list[Relay]
    samples: Reals
    start_s: list[float]
    warnings: list[str] = field(default_factory=list)


def even_rate_hz(record: Record) -> float | None:
    """Return the record's rate, also where only the rounding of its stamps keeps it from having one."""
    if record.rate_hz or record.time_s[-1] <= 0:
        return record.rate_hz
    step = float(record.time_s[-1]) / (len(record.time_s) - 1)
    is_even = np.abs(record.time_s - step * np.arange(len(record.time_s))).max() < 0.1 * step
    return 1 / step if is_even else None


def record_rate_hz(record: Record) -> float:
    """Return the rate, or for uneven steps the highest that the record keeps for a millisecond in all."""
    if len(record.time_s) < 2 or record.time_s[-1] <= 0:
        raise file_error(record.label, "It has only one sample. Export a longer record.")
    if rate := even_rate_hz(record):
        return rate
    steps = np.sort(np.diff(record.time_s))
    enough = int(np.searchsorted(np.cumsum(steps), min(1e-3, record.time_s[-1] / 2)))
    # Stamps round a rate's steps up and down, and their mean has it.
    return 1 / float(steps[np.abs(steps - steps[enough]) <= 0.1 * steps[enough]].mean())


def too_slow(record: Record) -> str:
    """Return why no relay can run on a record, if its rate is the cause."""
    khz = record_rate_hz(record) / 1e3
    slow = khz < LOWEST_KHZ and not _same_rate(khz, LOWEST_KHZ)
    return (
        f"is sampled at {khz:.4g} kHz, which is too slow. Every method needs at least {LOWEST_KHZ} kHz."
        * slow
    )


def _same_rate(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5)


def _needs_filter(record: Record, rate_hz: float) -> bool:
    """Tell whether a record is faster than the relay. One at the relay's rate has passed its recorder's filter."""
    return record_rate_hz(record) > 1.01 * rate_hz


def at_record_rate(project: Project, records: Sequence[Record], warnings: list[str]) -> Project:
    """Return the project, or for slower records a copy at their rate.

    Interpolating would hide how much noise each sample has, and the thresholds depend on that.
    """
    slowest = min(records, key=record_rate_hz)
    if cause := too_slow(slowest):
        raise file_error(slowest.label, f"It {cause}")
    khz = max(float(f"{record_rate_hz(slowest) / 1e3:.{9 if even_rate_hz(slowest) else 3}g}"), LOWEST_KHZ)
    if khz < project.protection.sampling_khz and not _same_rate(khz, project.protection.sampling_khz):
        warnings.append(
            f"{slowest.name} is sampled at {khz:g} kHz, below the project's {project.protection.sampling_khz:g} kHz. "
            f"The relays ran at {khz:g} kHz, with settings computed for that rate."
        )
        project = edited(project, {("protection", "sampling_khz"): khz})
    for record in records:
        if not _same_rate(even_rate_hz(record) or 0, project.rate_hz):
            how = " through the measuring filter" * _needs_filter(record, project.rate_hz)
            warnings.append(f"{record.name} was resampled to {project.rate_hz / 1e3:g} kHz{how}.")
    return project


def _tolerance(project: Project, binding: Binding, wanted: Sequence[str], rows: Reals) -> Reals:
    bases = np.array([base_of(project, binding.relay, signal) for signal in wanted])
    noise = np.fmin(np.median(np.abs(np.diff(rows)), axis=1), bases * noise_pu(project.protection.noise_db))
    return _SURPRISE_PU * bases + 6 * noise


def _on_grid(project: Project, binding: Binding, wanted: Sequence[str], warnings: list[str]) -> Reals:
    record, rows, rate_hz = binding.record, binding.si(wanted), project.rate_hz
    if record.time_s[-1] * rate_hz > _MOST_SAMPLES:
        text = f"It spans {record.time_s[-1]:g} s, but a replay ends by {_MOST_SAMPLES / rate_hz:g} s at this rate."
        raise file_error(record.label, f"{text} Export the stretch around the fault.")
    if record.gaps or np.isnan(rows.min()):
        text = "A relay decides nothing across them, nor until it has seen quiet again."
        warnings.append(f"{binding.relay} met a gap or missing values. {text}")
    if not _same_rate((own := even_rate_hz(record)) or 0, rate_hz):
        tolerance = None if own else _tolerance(project, binding, wanted, rows)
        unfollowed = unfollowed_steps(record.time_s, rows, rate_hz, tolerance)
        unfollowed[list(record.gaps)] = False
        if unfollowed.any():
            at_ms = 1e3 * record.time_s[np.argmax(unfollowed)]
            text = f"From {at_ms:.6g} ms, {record.name} has steps too long to follow"
            warnings.append(f"{text}, which count as gaps. Limit the step to {1e6 / rate_hz:.3g} µs.")
        return resample(record.time_s, rows, rate_hz, record.gaps, tolerance, _needs_filter(record, rate_hz))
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
    project: Project, bindings: Sequence[Binding], wanted: Sequence[str], starts: dict[Record, float]
) -> Feed:
    """Put one or both ends of a line on one time grid. Each end keeps its own sampling phase."""
    rate_hz, warnings = project.rate_hz, list[str]()
    rows = [_on_grid(project, binding, wanted, warnings) for binding in bindings]
    firsts = [starts[binding.record] for binding in bindings]
    shifts = [round((begin - min(firsts)) * rate_hz) for begin in firsts]
    length = max(shift + own.shape[1] for shift, own in zip(shifts, rows, strict=True))
    samples = np.empty((len(rows), len(wanted), length))
    for end, shift, own in zip(samples, shifts, rows, strict=True):
        end[:, :shift] = end[:, shift + own.shape[1] :] = np.nan
        end[:, shift : shift + own.shape[1]] = own
    start_s = [begin - shift / rate_hz for begin, shift in zip(firsts, shifts, strict=True)]
    return Feed([binding.relay for binding in bindings], samples, start_s, warnings)
