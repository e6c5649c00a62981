"""Running jobs: from a seed to samples, and from samples to what each relay decided."""

import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.calculation.context import ARMING_MS
from hvdcstudio.protection.calculation.outside import survey_phases
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.records.binding import signals
from hvdcstudio.simulation.bases import sensor_ranges
from hvdcstudio.simulation.fault import Fault, fault_types
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.load_steps import changes_per_mw
from hvdcstudio.simulation.measuring import gain_errors, measured_signals, noise_levels
from hvdcstudio.verification.kernels import assemble
from hvdcstudio.verification.plan import DRAWS, MOST_OHM, Job
from hvdcstudio.verification.under_test import MethodUnderTest, case_span_ms, linear_ms

_BEFORE_MS = 1.2 * ARMING_MS
_CHANNEL_LOST_SHARE = 0.1


@dataclass(frozen=True)
class SweepSetup:
    """All that a worker needs. The relays are set from `project`, and the faults happen on `grid`."""

    project: Project = field(compare=False)
    grid: Project = field(compare=False)
    scenario: str = field(compare=False)
    line: str = field(compare=False)
    under_test: Sequence[MethodUnderTest] = field(compare=False)
    gain_error: float = field(compare=False)
    # What a worker recognises a setup by, so that it prepares the engine once.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Cases:
    """What a job drew, by case. For a load step `load_mw` is the station's change, and there is no fault."""

    faults: list[Fault]
    load_mw: Reals
    start_ms: Reals  # by case and end, since the ends do not sample together
    noisy: Array
    channel_lost_at: Array

    @cached_property
    def ohms(self) -> Reals:
        return np.array([fault.ohm for fault in self.faults])

    @cached_property
    def faulted(self) -> Array:
        """The poles of each fault, as a kernel's bits."""
        return np.array([core.POLE_P * ("p" in f.type) | core.POLE_N * ("n" in f.type) for f in self.faults])


@dataclass(frozen=True)
class Decisions:
    """One method's first trip by case and end of the line, NaN and 0 where there is none, and its criteria's peaks."""

    after_ms: Reals
    poles: Array
    peaks: Reals


@dataclass(frozen=True)
class JobResult:
    job: Job
    cases: Cases
    decisions: list[Decisions | None]


class _Sampler:
    """The ends of a line that sample at one rate, with the engine that solves faults through their filter."""

    def __init__(self, setup: SweepSetup, ends: slice, before_ms: float) -> None:
        grid, line = setup.grid, setup.line
        relays = list(grid.ends(line))[ends]
        rate_hz = grid.protection_at(relays[0]).rate_hz
        self.ends, self.step_ms, self.phases = ends, 1e3 / rate_hz, survey_phases(rate_hz)
        span_ms = case_span_ms(grid, line, setup.under_test, linear_ms(setup.project, line))
        self.before, after = round(before_ms / self.step_ms), math.ceil(span_ms / self.step_ms)
        self.count = self.before + after
        self.engine = LaplaceEngine(grid, Observation(relays, rate_hz, after, steps_per_sample=self.phases))
        self.engine.prepare([*map(Place, grid.stations), *(Place(name, 0) for name in grid.lines)])


class Sweep:
    """A setup made ready. Threads may share it. `counts` says how many samples each end has in a case."""

    def __init__(self, setup: SweepSetup) -> None:
        self._setup, grid = setup, setup.grid
        ends = grid.ends(setup.line)
        self._steps_ms = np.array([grid.chain_at(relay).step_ms for relay in ends])
        slowest_ms = float(self._steps_ms.max())
        before_ms = math.ceil(_BEFORE_MS / slowest_ms) * slowest_ms
        groups = [slice(0, 2)] if self._steps_ms.min() == slowest_ms else [slice(0, 1), slice(1, 2)]
        self._samplers = [_Sampler(setup, group, before_ms) for group in groups]
        self.counts = [self._samplers[end].count for end in (0, -1)]
        # A relay that measures one pole gets nothing of the other.
        self._is_measured = np.array([[s in measured_signals(grid, r) for s in signals(grid)] for r in ends])
        self._sigma, self._ranges = noise_levels(grid, ends) * self._is_measured, sensor_ranges(grid, ends)
        self._gain_errors = np.maximum(gain_errors(grid, ends), setup.gain_error)
        self._relays = [tested.relays() for tested in setup.under_test]

    def _faults(self, job: Job, count: int, random: np.random.Generator) -> list[Fault]:
        if job.focus:
            name, ohm = job.focus
            nearby = np.minimum((ohm + 1) * np.exp(random.normal(0, 0.3, count - 1)), MOST_OHM)
            return [Fault(name, float(value)) for value in (ohm, *nearby)]
        types = fault_types(self._setup.grid)
        names = np.resize(random.permutation(types), count)
        # A quarter are metallic. The rest are spread by ratio, and then evenly, up to the greatest.
        kind, spread = random.random(count), random.random(count)
        ohms = np.where(kind < 0.7, MOST_OHM**spread, MOST_OHM * np.minimum(1.05 * spread, 1))
        ohms[: len(types)][kind[: len(types)] < 0.25 * count / min(count, len(types))] = 0
        return [Fault(str(name), float(ohm)) for name, ohm in zip(names, ohms, strict=True)]

    def _load_steps(
        self, job: Job, count: int, delay_s: float, random: np.random.Generator
    ) -> tuple[Reals, list[Reals]]:
        """Return steps to any power within the station's rating, in MW, and the changes that each sampler sees."""
        grid = self._setup.grid
        station = grid.stations[job.place.name]
        step_mw = random.uniform(-1, 1, count) * station.rated_mw - (station.power_mw or 0)
        return step_mw, [
            changes_per_mw(grid, sampler.engine, job.place.name, delay_s) * step_mw[:, None, None, None, None]
            for sampler in self._samplers
        ]

    def _noise(self, count: int, random: np.random.Generator) -> Reals:
        """Return each case's noise. The first of the cases that share a fault has none."""
        samples = np.zeros((count, *self._sigma.shape, max(self.counts)))
        for draw in range(1, DRAWS):
            # Single precision is twice as quick, and still reaches beyond 5 σ.
            noise = random.standard_normal(samples[draw::DRAWS].shape, np.float32)
            np.multiply(noise, self._sigma[..., None], out=samples[draw::DRAWS])
        return samples

    def draw(self, job: Job) -> tuple[Cases, Reals]:
        """Return a job's cases, and their samples by case, end, signal and time, in V and A."""
        random, count, samplers = np.random.default_rng(job.seed), job.count, self._samplers
        coarsest = max(samplers, key=lambda sampler: sampler.step_ms / sampler.phases)
        solved, delay_ms = -(-count // DRAWS), random.random() * coarsest.step_ms / coarsest.phases
        load_mw: Reals = np.zeros(solved)
        faults = []
        if job.is_load_step:
            load_mw, changes = self._load_steps(job, solved, delay_ms / 1e3, random)
        else:
            faults = self._faults(job, solved, random)
            changes = [sampler.engine.batch(job.place, faults, delay_ms / 1e3) for sampler in samplers]
        source, noisy = np.arange(count) // DRAWS, np.arange(count) % DRAWS != 0
        phases = random.integers(max(sampler.phases for sampler in samplers), size=(count, 2))
        # The worst is at a corner, so each gain is at one of its limits.
        signs = random.choice([-1.0, 1.0], (count, *self._sigma.shape))
        gains = (1 + self._gain_errors * signs) * self._is_measured
        samples, start_ms = self._noise(count, random), np.zeros((count, 2))
        for sampler, change in zip(samplers, changes, strict=True):
            ends, own = sampler.ends, phases[:, sampler.ends] % sampler.phases
            out = samples[:, ends, :, : sampler.count]
            assemble(sampler.engine.steady, change, source, own, gains[:, ends], self._ranges[ends], out)
            start_ms[:, ends] = (sampler.before - own / sampler.phases) * sampler.step_ms + delay_ms
        lost = random.integers(1, samples.shape[3], count) * (random.random(count) < _CHANNEL_LOST_SHARE)
        return Cases(
            [faults[k] for k in source] if faults else [], load_mw[source], start_ms, noisy, lost
        ), samples

    def _decide(self, relays: LineRelays, cases: Cases, samples: Reals) -> Decisions:
        ends = slice(relays.relays[0].end, relays.relays[-1].end + 1)
        sweep = relays.sweep(samples[:, ends], cases.channel_lost_at, self.counts[ends])
        trips = sweep.events[sweep.events["kind"] == core.TRIP][::-1]  # so that the first is written last
        where, shape = (trips["lane"], trips["end"] + ends.start), cases.start_ms.shape
        time_ms, poles = np.full(shape, np.nan), np.zeros(shape, int)
        time_ms[where] = trips["sample"] * self._steps_ms[where[1]]
        np.bitwise_or.at(poles, where, trips["poles"] & core.BOTH_POLES)
        peaks = np.zeros((*shape, sweep.peaks.shape[2]))
        peaks[:, ends] = sweep.peaks
        return Decisions(time_ms - cases.start_ms, poles, peaks)

    def run(self, job: Job) -> JobResult:
        cases, samples = self.draw(job)
        decisions = [self._decide(relays, cases, samples) if relays else None for relays in self._relays]
        return JobResult(job, cases, decisions)


_prepared = lru_cache(maxsize=3)(Sweep)
_preparing = Lock()


def sweep_for(setup: SweepSetup) -> Sweep:
    with _preparing:
        return _prepared(setup)


def run_jobs(setup: SweepSetup, jobs: Sequence[Job]) -> list[JobResult]:
    """Run some jobs. This is what a worker is sent."""
    sweep = sweep_for(setup)
    return [sweep.run(job) for job in jobs]
