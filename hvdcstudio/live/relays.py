"""The relays of a live run. They are replay's, and this keeps them in step with a stream that has gaps."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hvdcstudio.live.plan import Plan, RelayGroup
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.calculation.context import ARMING_MS
from hvdcstudio.protection.results import Event
from hvdcstudio.simulation.measuring import noise_pu
from hvdcstudio.streams.resampling import Resampler
from hvdcstudio.streams.ring import Ring
from hvdcstudio.streams.timeline import Block

# No relay remembers longer than this, so a longer gap need not be fed whole.
_MEMORY_S = 0.06
# Levels that differ by less than this many times the noise are the same.
_SAME_LEVEL = 2


class _RunningGroup:
    """One group's relays. `blocked` says which ends have missed a sample and have not armed again."""

    def __init__(self, plan: Plan, group: RelayGroup) -> None:
        self._plan, self.group = plan, group
        self.relays, self._fed = plan.new_relays(group), 0
        self.blocked = np.zeros(len(group.sheets), bool)
        # A run's samples until it has lasted the arming time, and the first run's means over that time.
        self._opening: Reals | None = np.empty((*group.rows.shape, 0))
        self._first_levels: Reals = np.full(group.rows.shape, np.nan)
        self._renewed = False

    def renew(self) -> None:
        """Take new relays that have had a sample and lost the next, so that they wait for quiet.

        Merely new ones arm after a millisecond, and could trip if an outside fault were ringing then.
        """
        self.relays, self._fed = self._plan.new_relays(self.group), 1
        self.relays.feed(np.zeros((*self.group.rows.shape, 1)))
        self.skip(1)
        self._opening, self._renewed = np.empty((*self.group.rows.shape, 0)), True

    def _is_as_at_first(self, levels: Reals) -> bool:
        project, amperes = self._plan.project, np.array(self._plan.units)[self.group.rows] == "kA"
        base_a = [[project.base_a(sheet.relay.station)] for sheet in self.group.sheets]
        noise = noise_pu(project.protection.noise_db) * np.where(amperes, base_a, project.base_v)
        return bool((np.abs(levels - self._first_levels) < _SAME_LEVEL * noise).all())

    def _follow_opening(self, earlier: Reals, samples: Reals) -> None:
        """Let a run that opens at the first run's levels arm as that did: no fault is under way in it."""
        count = math.ceil(ARMING_MS * self._plan.project.rate_hz / 1e3)
        opening = np.concatenate([earlier, samples[..., :count]], axis=-1)[..., :count]
        self._opening = opening if opening.shape[-1] < count else None
        if self._opening is not None:
            return
        if not self._renewed:
            self._first_levels = opening.mean(axis=-1)
        elif self._is_as_at_first(opening.mean(axis=-1)):
            self.relays, self._fed = self._plan.new_relays(self.group), earlier.shape[-1]
            self.relays.feed(earlier)

    def skip(self, count: int) -> None:
        self._opening = None
        self.relays.feed(np.full((*self.group.rows.shape, count), np.nan))
        self._fed += count
        self.blocked[:] = True

    def feed(self, position: int, rows: Reals, traces: Array | None) -> list[Event]:
        """Return the events in these samples, with times from the stream's first sample."""
        samples = rows[self.group.rows]
        if self._opening is not None:
            self._follow_opening(self._opening, samples)
        events, rate_hz = self.relays.feed(samples, traces), self._plan.project.rate_hz
        shift, self._fed = position - self._fed, self._fed + rows.shape[1]
        for event in events:  # a relay that decides has armed, even if it is waiting for quiet by now
            self.blocked[self.group.relays.index(event.relay)] = False
        return [
            replace(event, time_ms=round(1e3 * (round(event.time_ms * rate_hz / 1e3) + shift) / rate_hz, 6))
            for event in events
        ]


class LiveRelays:
    def __init__(self, plan: Plan, traces: Ring, on_trip: Callable[[Event], None]) -> None:
        """`on_trip` is called as soon as a kernel has tripped, before any other work."""
        self._plan, self._traces, self._on_trip = plan, traces, on_trip
        self._resampler = Resampler(plan.rate_hz, plan.project.rate_hz) if plan.resampled else None
        self._lines = [_RunningGroup(plan, group) for group in plan.groups]
        self._end, self._restarted = 0, False
        for group in plan.groups:  # so that no packet waits for a kernel to load
            _RunningGroup(plan, group).skip(1)

    @property
    def blocked(self) -> list[str]:
        ends = (zip(line.group.relays, line.blocked.tolist(), strict=True) for line in self._lines)
        return list(dict.fromkeys(relay for pairs in ends for relay, blocked in pairs if blocked))

    def _bridge(self, position: int) -> None:
        """Tell the relays what came between the last samples and those at a position."""
        for line in self._lines:
            if self._restarted:
                line.renew()
            elif position > self._end:
                line.skip(min(position - self._end, round(_MEMORY_S * self._plan.project.rate_hz)))

    def _keep_traces(self, position: int, traces: list[Array]) -> None:
        rows = [
            part
            for line, own in zip(self._lines, traces, strict=True)
            for end, blocked in zip(own, line.blocked, strict=True)
            for part in (end.T, np.full((1, len(end)), blocked, np.float32))
        ]
        self._traces.write(position, np.concatenate(rows))

    def feed(self, block: Block, rows: Reals, whole: bool) -> list[Event]:
        """Run on a block's samples, by channel and time in V and A. `whole` says that none is missing."""
        position, self._restarted = block.position, self._restarted or block.restarted
        if self._resampler:
            position, rows = self._resampler.feed(position, rows)
            if self._restarted:  # the filter marks a gap in its first sample, but `renew` blocks already
                position, rows = position + 1, rows[:, 1:]
            whole = not np.isnan(rows).any()
        if not (self._lines and (count := rows.shape[1])):
            return []
        self._bridge(position)
        self._restarted, self._end = False, position + count
        events, traces = [], []
        for line in self._lines:
            if self._traces.rows:
                traces.append(
                    np.full((len(line.blocked), count, line.relays.TRACE_COUNT), np.nan, np.float32)
                )
            for event in line.feed(position, rows, traces[-1] if traces else None):
                if event.kind == "trip":
                    self._on_trip(event)
                events.append(event)
        for line in self._lines:
            if not whole:
                line.blocked |= np.isnan(rows[line.group.rows]).any(axis=(1, 2))
            if np.count_nonzero(line.blocked):
                line.blocked &= ~np.array(line.relays.armed())
        if traces:
            self._keep_traces(position, traces)
        return sorted(events, key=lambda event: event.time_ms)
