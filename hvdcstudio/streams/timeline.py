"""Putting samples on one time axis by their counters. Gaps are marked, and never closed up."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.streams.packets import Counts, Samples, joined
from hvdcstudio.streams.wrap import Wrap

# A sender that is silent for this long, and for two of its packets, has stopped.
_SILENT_S = 0.2
# Nobody knows how much time a restart took, so it is given this much.
RESTART_S = 0.1
# So many old packets in a row are a sender that has started again.
_RESTART_PACKETS = 16
# A step of more than `_NEAR_S` is believed only when the next packet follows it, since random bytes give
# such steps. One of more than `_FAR_S` is no loss but a restart.
_NEAR_S, _FAR_S = 1, 3600
_REMEMBERED = 2**16
_NEVER_CAME = 0
# Values run on smoothly if their step is within this many times the largest between so many samples before.
_SMOOTH_TIMES, _SMOOTH_SAMPLES = 4, 32


class Block(NamedTuple):
    """Consecutive samples. `position` counts from the stream's first sample, and `gap` are missing before it."""

    position: int
    counter: int
    values: Reals
    gap: int = 0
    restarted: bool = False


def _digests(values: Reals) -> Array:
    return np.ascontiguousarray(values).view(np.int64).sum(axis=1) | 1


class Timeline:
    def __init__(self, rate_hz: float, wrap: Wrap | None, checked: bool, counts: Counts) -> None:
        self._rate_hz, self._wrap, self._checked, self._counts = rate_hz, wrap, checked, counts
        self._near = _NEAR_S * rate_hz
        self._last: int | None = None
        self.position = self._run_start = 0
        # The time since the last accepted sample, and how much of it had passed when the next packet came.
        self._silence_s = self._pause_s = 0.0
        self._packet_samples, self._broken_off = 0.0, False
        # Samples that do not follow on, kept until the next ones show what they are, however long that takes.
        self._held: Samples | None = None
        # What the latest samples held, to tell a repeat from another run with the same counters.
        self._seen = np.zeros(_REMEMBERED, np.int64)
        self._latest: deque[Reals] = deque(maxlen=_SMOOTH_SAMPLES)

    @property
    def silent_after_s(self) -> float:
        return max(_SILENT_S, 2 * self._packet_samples / self._rate_hz)

    @property
    def silent(self) -> bool:
        return self._silence_s >= self.silent_after_s

    @property
    def holding(self) -> bool:
        """Whether the newest samples have no place yet."""
        return self._held is not None

    def wait(self, seconds: float) -> None:
        """Note that no sample came for a while."""
        self._silence_s += seconds

    def break_off(self) -> None:
        """Note that the next samples are another sender's."""
        self.settle()
        self._broken_off = self.position > 0

    def settle(self) -> None:
        """Count the held samples as what they seem, and drop them."""
        if (held := self._held) is None:
            return
        self._held, counts = None, self._counts
        back = -self._ahead(held)
        if back <= 0 or back > max(self._near, min(self.position - self._run_start, _REMEMBERED)):
            counts.refuse(held.packets, "has a counter far from the stream's")
            return
        firsts = held.firsts.copy()
        firsts[0] |= not firsts.any()
        repeated = int(np.count_nonzero(self._before(back, len(firsts))[firsts] != _NEVER_CAME))
        counts.repeated += repeated
        counts.late += held.packets - repeated

    def _ahead(self, run: Samples, near: int = 0) -> int:
        """Return how many samples are missing before a run. It is negative for a run that lies behind."""
        assert self._wrap
        first = int(run.counters[0])
        if self._last is None:
            return first
        return 0 if first == self._last + 1 and not near else self._wrap.step(self._last, first, near + 1) - 1

    def _is_far(self, run: Samples) -> bool:
        return self._last is None or abs(self._ahead(run)) > self._near

    def _before(self, back: int, count: int) -> Array:
        """Return the digests of `count` samples, from `back` samples ago."""
        positions = self.position - back + np.arange(count)
        known = positions >= max(self._run_start, self.position - _REMEMBERED)
        return np.where(known, self._seen[positions % _REMEMBERED], _NEVER_CAME)

    def _remember(self, position: int, digests: Array) -> None:
        digests, at = digests[-_REMEMBERED:], (position + max(len(digests) - _REMEMBERED, 0)) % _REMEMBERED
        fits = _REMEMBERED - at
        self._seen[at : at + len(digests)] = digests[:fits]
        if len(digests) > fits:
            self._seen[: len(digests) - fits] = digests[fits:]

    def _accept(self, run: Samples, lost: int = 0, restarted: bool = False) -> Block:
        gap = max(1, round(RESTART_S * self._rate_hz)) if restarted else lost
        if gap:
            forgotten = min(gap, _REMEMBERED)
            self._remember(self.position + gap - forgotten, np.full(forgotten, _NEVER_CAME))
        counter = int(run.counters[0]) if self._wrap else self._counts.samples
        block = Block(self.position + gap, counter, run.values, gap, restarted)
        self._packet_samples = len(run.values) / run.packets
        if restarted:
            self._run_start = block.position
        if self._wrap:
            if restarted:
                self._wrap.forget()
            # Within a packet the count may be ours, and run past the sender's wrap.
            newest = int(run.counters[-max(1, round(self._packet_samples))])
            self._wrap.follow(None if gap else self._last, counter, newest)
        self._remember(block.position, _digests(run.values))
        self._latest.append(run.values[-_SMOOTH_SAMPLES:])
        self.position, self._last = block.position + len(run.values), int(run.counters[-1])
        self._silence_s, self._pause_s, self._held, self._broken_off = 0.0, 0.0, None, False
        self._counts.samples += len(run.values)
        self._counts.lost += lost
        self._counts.restarts += restarted
        return block

    def _is_smooth(self, run: Samples) -> bool:
        before = np.concatenate(self._latest)[-_SMOOTH_SAMPLES:]
        with np.errstate(all="ignore"):
            largest = np.fmax.reduce(np.abs(np.diff(before, axis=0)), initial=0)
            return not (np.abs(run.values[0] - before[-1]) > _SMOOTH_TIMES * largest).any()

    def _has_wrapped(self, run: Samples, confirmed: bool) -> bool:
        """Tell whether a run that does not follow on comes after a wrap that was not known."""
        assert self._wrap
        assert self._last is not None
        first = int(run.counters[0])
        if first >= min(self._last, max(2, self._packet_samples)):
            return False
        return self._wrap.learn(self._last, first, self._is_smooth(run), confirmed)

    def _lost_in_pause(self, run: Samples) -> int:
        """Return the samples lost in a pause, whose length tells how often the counter has come round.

        It is 0 where the counter does not fit that length.
        """
        assert self._wrap
        elapsed = round(self._pause_s * self._rate_hz)
        lost = self._ahead(run, elapsed)
        return lost if abs(lost - elapsed) <= min(self._wrap.period, elapsed) / 4 else 0

    def _judge_old(self, run: Samples, back: int, confirmed: bool, paused: bool) -> Block | None:
        """Return the block of a run that begins `back` samples ago, unless it is late or repeated so far."""
        old = run.part(slice(back))
        before = self._before(back, len(old.values))
        differs = ((before != _NEVER_CAME) & (before != _digests(old.values))).any()
        may_wrap = not paused and not confirmed and run.counters[0] <= 1 and self._is_smooth(run)
        if (differs and not may_wrap) or old.packets >= (2 if paused else _RESTART_PACKETS):
            return self._accept(run, restarted=True)
        if confirmed and back > self._near:
            return self._accept(run, restarted=True)
        if len(run.values) <= back:
            return None
        self._held = old
        self.settle()
        return self._accept(run.part(slice(back, None)))

    def _judge(self, run: Samples, confirmed: bool) -> Block | None:
        """Return the block that consecutive samples give, or None while that is not known."""
        assert self._wrap
        ahead, paused = self._ahead(run), self._pause_s >= self.silent_after_s
        if self._last is None:
            return self._accept(run) if confirmed or self._checked or ahead <= self._near else None
        if self._broken_off or (ahead and paused and run.counters[0] <= 1):
            return self._accept(run, restarted=True)
        came_round = self._pause_s * self._rate_hz - self._packet_samples > self._wrap.period / 2
        if came_round and not (confirmed or self._checked):
            return None
        if (came_round or (paused and ahead)) and (lost := self._lost_in_pause(run)):
            return self._accept(run, lost)
        if came_round:
            return self._accept(run, restarted=True)
        if not ahead or (not paused and self._has_wrapped(run, confirmed)):
            return self._accept(run)
        if ahead < 0:
            return self._judge_old(run, -ahead, confirmed, paused)
        if ahead > _FAR_S * self._rate_hz and confirmed:
            return self._accept(run, restarted=True)
        return self._accept(run, ahead) if ahead <= self._near or confirmed else None

    def _runs(self, samples: Samples) -> list[Samples]:
        """Return the stretches in which the counter rises by 1."""
        steps = samples.counters[1:] - samples.counters[:-1]
        if not np.count_nonzero(steps != 1):
            return [samples]
        breaks = (np.flatnonzero(steps != 1) + 1).tolist()
        return [samples.part(slice(*ends)) for ends in pairwise([0, *breaks, len(steps) + 1])]

    def place(self, samples: Samples) -> list[Block]:
        """Return the samples that carry the stream on, and count the rest."""
        if not self._wrap:
            return [self._accept(samples, restarted=self.position > 0 and self.silent)]
        blocks: list[Block | None] = []
        for run in self._runs(samples):
            if held := self._held:
                step = self._wrap.step(int(held.counters[-1]), int(run.counters[0]))
                if step == 1:
                    run = joined([held, run]) or run
                else:
                    if 1 < step <= self._near and self._is_far(held) and self._is_far(run):
                        blocks.append(self._judge(held, True))
                    self.settle()
            if not self._held:
                self._pause_s = self._silence_s
            blocks.append(block := self._judge(run, run.packets > 1))
            self._held = None if block else run
        return [block for block in blocks if block]
