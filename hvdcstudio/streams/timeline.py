"""Putting samples on one time axis by their counters. Gaps are marked, and never closed up."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.streams.packets import Counts, Samples, joined

# A sender that is silent for this long has stopped.
SILENT_S = 0.2
# Nobody knows how much time a restart took, so it is given this much.
RESTART_S = 0.1
# So many old packets in a row are a sender that has started again.
_RESTART_PACKETS = 16
# A step of more than `_NEAR_S` is believed only when the next packet follows it, since random bytes give
# such steps. One of more than `_FAR_S` is no loss but a restart.
_NEAR_S, _FAR_S = 1, 3600
_REMEMBERED = 2**16
_NEVER_CAME = 0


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
    def __init__(self, rate_hz: float, wrap: int | None, checked: bool, counts: Counts) -> None:
        self._rate_hz, self._wrap, self._checked, self._counts = rate_hz, wrap, checked, counts
        self._near = _NEAR_S * rate_hz
        self._expected: int | None = None
        self.position = self._run_start = 0
        self.silence_s = 0.0
        # Samples that do not follow on, kept until the next ones show what they are.
        self._held: Samples | None = None
        # What the latest samples held, to tell a repeat from another run with the same counters.
        self._seen = np.zeros(_REMEMBERED, np.int64)

    def wait(self, seconds: float) -> None:
        """Note that nothing came for a while."""
        if self.silence_s < SILENT_S <= self.silence_s + seconds or seconds >= SILENT_S:
            self.settle()
        self.silence_s += seconds

    def settle(self) -> None:
        """Count the held samples as what they seem, and drop them."""
        if (held := self._held) is None:
            return
        self._held, counts = None, self._counts
        back = self._behind(held)
        if back is None or back > max(self._near, min(self.position - self._run_start, _REMEMBERED)):
            counts.refuse(held.packets, "has a counter far from the stream's")
            return
        firsts = held.firsts.copy()
        firsts[0] |= not firsts.any()
        repeated = int(np.count_nonzero(self._before(back, len(firsts))[firsts] != _NEVER_CAME))
        counts.repeated += repeated
        counts.late += held.packets - repeated

    def _ahead(self, run: Samples) -> int:
        return (int(run.counters[0]) - (self._expected or 0)) % (self._wrap or 1)

    def _behind(self, run: Samples) -> int | None:
        """Return how many samples ago a run begins, or None if it lies ahead."""
        assert self._wrap
        ahead = self._ahead(run)
        return self._wrap - ahead if self._expected is not None and ahead >= self._wrap / 2 else None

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
        if restarted:
            self._run_start = block.position
        self._remember(block.position, _digests(run.values))
        self.position, self._expected = block.position + len(run.values), int(run.counters[-1]) + 1
        self.silence_s, self._held = 0.0, None
        self._counts.samples += len(run.values)
        self._counts.lost += lost
        self._counts.restarts += restarted
        return block

    def _begins(self, run: Samples) -> bool:
        """Tell whether a sender that had stopped counts from its beginning."""
        return self.silence_s >= SILENT_S and run.counters[0] <= 1

    def _judge(self, run: Samples) -> Block | None:
        """Return the block that consecutive samples give, or hold them."""
        assert self._wrap
        ahead, back, confirmed = self._ahead(run), self._behind(run), run.packets > 1
        if self._expected is None:
            if confirmed or self._checked or ahead <= self._near:
                return self._accept(run)
        elif self.silence_s * self._rate_hz > self._wrap / 2 or (ahead and self._begins(run)):
            if confirmed or self._checked or self._begins(run):
                return self._accept(run, restarted=True)
        elif back is None:
            if ahead > _FAR_S * self._rate_hz and confirmed:
                return self._accept(run, restarted=True)
            if ahead <= self._near or confirmed:
                return self._accept(run, lost=ahead)
        else:
            old = run.part(slice(back))
            before = self._before(back, len(old.values))
            differs = ((before != _NEVER_CAME) & (before != _digests(old.values))).any()
            if differs or old.packets >= (2 if self.silence_s >= SILENT_S else _RESTART_PACKETS):
                return self._accept(run, restarted=True)
            if len(run.values) > back:
                self._held = old
                self.settle()
                return self._accept(run.part(slice(back, None)))
        self._held = run
        return None

    def place(self, samples: Samples) -> list[Block]:
        """Return the samples that carry the stream on, and count the rest."""
        if not self._wrap:
            return [self._accept(samples, restarted=self.position > 0 and self.silence_s >= SILENT_S)]
        steps, runs, blocks = samples.counters[1:] - samples.counters[:-1], [samples], []
        if np.count_nonzero(steps != 1):
            breaks = np.flatnonzero(steps % self._wrap != 1) + 1
            runs = [samples.part(slice(*ends)) for ends in pairwise([0, *breaks.tolist(), len(steps) + 1])]
        for run in runs:
            if self._held and (self._held.counters[-1] + 1) % self._wrap == run.counters[0]:
                run = joined([self._held, run]) or run
            else:
                self.settle()
            if block := self._judge(run):
                blocks.append(block)
        return blocks
