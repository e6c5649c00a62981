"""From the records of one disturbance to the locators' inputs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvdcstudio.disturbances.channel_checks import plausibility_warnings
from hvdcstudio.disturbances.joining import bindings_of
from hvdcstudio.errors import file_error
from hvdcstudio.location.answer import Location, NoDistanceError
from hvdcstudio.location.capture import UnusableEndError, make_end
from hvdcstudio.location.ends import End
from hvdcstudio.location.instruments import Instruments
from hvdcstudio.location.line import KnownLine
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.project.protection import HIGHEST_KHZ
from hvdcstudio.records.binding import Binding, channel_name, signals
from hvdcstudio.records.record import Record

_LOWEST_HZ, _MOST_SAMPLES = 5e3, 20_000_000


def evenly(record: Record, rows: Reals) -> tuple[Reals, float]:
    """Return rows of a record on even steps, with NaN in its gaps, and their rate. No filter is added."""
    if len(record.time_s) < 2:
        raise NoDistanceError(f"{record.label} is too short: it has only one sample. Export a longer record.")
    if record.rate_hz and not record.gaps:
        return rows, record.rate_hz
    steps = np.diff(record.time_s)
    rate_hz = record.rate_hz or min(1 / float(np.median(steps[steps > 0])), 1e3 * HIGHEST_KHZ)
    if record.time_s[-1] * rate_hz > _MOST_SAMPLES:
        raise file_error(
            record.label, f"It spans {record.time_s[-1]:g} s. Export the stretch around the fault."
        )
    time_s = np.arange(int(record.time_s[-1] * rate_hz + 1e-6) + 1) / rate_hz
    even = np.array([np.interp(time_s, record.time_s, row) for row in rows])
    for row in record.gaps:
        inside = (record.time_s[row] + 0.5 / rate_hz, record.time_s[row + 1] - 0.5 / rate_hz)
        even[:, slice(*np.searchsorted(time_s, inside))] = np.nan
    return even, rate_hz


def _end(line: KnownLine, binding: Binding, begin_s: float, after_s: float, live_only: bool) -> End:
    names = signals(line.project, ("u", "i"))
    present = [name for name in names if name in binding.channels]
    rows = np.full((len(names), len(binding.record.time_s)), np.nan)
    rows[[names.index(name) for name in present]] = binding.si(present)
    rows, rate_hz = evenly(binding.record, rows)
    if rate_hz < _LOWEST_HZ:
        raise NoDistanceError(
            f"{binding.record.label} is sampled at {rate_hz / 1e3:g} kHz, which is too slow to show a travelling "
            f"wave. Record at {_LOWEST_HZ / 1e3:g} kHz or more."
        )
    first = min(max(int((after_s - begin_s) * rate_hz), 0), rows.shape[1] - 2)
    instruments = Instruments(line, binding.relay, rate_hz, frozenset(present))
    return make_end(instruments, rows[:, first:], begin_s + first / rate_hz, live_only)


def ends_in(
    project: Project, records: Sequence[Record], line: str, after_ms: float = 0, live_only: bool = True
) -> tuple[list[End], list[str]]:
    """Return the ends of a line that saw a disturbance, and what was left out."""
    known, bindings = KnownLine.of(project, line), bindings_of(project, records)
    ends, unusable, warnings = [], [], []
    for relay in project.ends(line):
        if binding := bindings.get(relay):
            if not binding.channels.keys() & {"i_p", "i_n"}:
                warnings.append(f"{relay} was left out: the record has no pole's current, so no direction.")
                continue
            try:
                ends.append(_end(known, binding, binding.start_s, after_ms / 1e3, live_only))
            except UnusableEndError as refusal:
                unusable.append(str(refusal))
    if not ends:
        example = channel_name(project.ends(line)[0], "i_p")
        unbound = (
            f'No end of {line} has a pole\'s current here. Map its channels, or name them like "{example}".'
        )
        raise NoDistanceError(" ".join(unusable or [*warnings, unbound]))
    return ends, warnings + unusable


def with_channel_warnings(
    project: Project, records: Sequence[Record], locations: list[Location]
) -> list[Location]:
    """Where no locator answers, add what looks wrong in the channels, which is often the cause."""
    if not locations or not all(location.reason for location in locations):
        return locations
    own = [b for relay, b in bindings_of(project, records).items() if relay.line == locations[0].line]
    warnings = [text for binding in own for text in plausibility_warnings(project, binding)]
    return [replace(location, warnings=(*location.warnings, *warnings)) for location in locations]
