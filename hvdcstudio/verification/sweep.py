"""Running jobs: from a seed to samples, and from samples to what each relay decided."""

import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.calculation.context import ARMING_MS
from hvdcstudio.protection.calculation.outside import survey_phases
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.registry import relays_of
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.simulation.bases import channel_bases
from hvdcstudio.simulation.fault import Fault, fault_types
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.measuring import noise_pu
from hvdcstudio.verification.kernels import assemble
from hvdcstudio.verification.plan import DRAWS, MOST_OHM, Job

_BEFORE_MS = 1.2 * ARMING_MS
_FIBRE_KM_PER_MS, _DECIDING_MS, _FARTHEST_MS = 200, 2.0, 3.0
_CHANNEL_LOST_SHARE = 0.1
# A converter changes its current through its own control, not at once.
_LOAD_RISE_S = 1e-3
# So high that the bus's voltage does not move, and the fault draws a known current.
_PROBE_OHM = 1e6


@dataclass(frozen=True)
class MethodUnderTest:
    """A method's variant on one line. One that is only compared does not decide whether the line passes."""

    method: str
    variant: str
    sheets: Sequence[Sheet]
    only_compared: bool = False

    @property
    def unsuitable(self) -> str:
        return next((sheet.unsuitable for sheet in self.sheets if sheet.unsuitable), "")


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


@dataclass(frozen=True)
class Decisions:
    """One tested's first trip by case and end, NaN and 0 where there is none, and its criteria's peaks."""

    after_ms: Reals
    poles: Array
    peaks: Reals


@dataclass(frozen=True)
class Outcome:
    job: Job
    cases: Cases
    decisions: list[Decisions | None]


def _span_ms(grid: Project, line: str) -> float:
    """Return the time for a wave to come from far off and cross the line, and for messages to go both ways."""
    others = sorted((travel_ms(grid, name) for name in grid.lines if name != line), reverse=True)
    crossing = travel_ms(grid, line) + 2 * grid.lines[line].length_km / _FIBRE_KM_PER_MS
    return min(sum(others[:2]), _FARTHEST_MS) + crossing + _DECIDING_MS


class Sweep:
    """A setup made ready. Threads may share it."""

    def __init__(self, setup: SweepSetup) -> None:
        self._bench, grid = setup, setup.grid
        self._step_ms, self._phases = 1e3 / grid.rate_hz, survey_phases(grid.rate_hz)
        self._before, ends = math.ceil(_BEFORE_MS / self._step_ms), grid.ends(setup.line)
        samples = math.ceil(_span_ms(grid, setup.line) / self._step_ms)
        self._engine = LaplaceEngine(
            grid, Observation(ends, grid.rate_hz, samples, steps_per_sample=self._phases)
        )
        self._engine.prepare([*map(Place, grid.stations), *(Place(name, 0) for name in grid.lines)])
        self._sigma = channel_bases(grid, ends) * noise_pu(grid.protection.noise_db)
        self._relays = [None if c.unsuitable else relays_of(c.sheets) for c in setup.under_test]

    def _faults(self, job: Job, count: int, random: np.random.Generator) -> list[Fault]:
        if job.focus:
            name, ohm = job.focus
            nearby = np.minimum((ohm + 1) * np.exp(random.normal(0, 0.3, count - 1)), MOST_OHM)
            return [Fault(name, float(value)) for value in (ohm, *nearby)]
        types = fault_types(self._bench.grid)
        names = np.resize(random.permutation(types), count)
        # A quarter are metallic. The rest are spread by ratio, and then evenly, up to the greatest.
        kind, spread = random.random(count), random.random(count)
        ohms = np.where(kind < 0.7, MOST_OHM**spread, MOST_OHM * np.minimum(1.05 * spread, 1))
        ohms[: len(types)][kind[: len(types)] < 0.25 * count / min(count, len(types))] = 0
        return [Fault(str(name), float(ohm)) for name, ohm in zip(names, ohms, strict=True)]

    def _load_steps(
        self, job: Job, count: int, delay_s: float, random: np.random.Generator
    ) -> tuple[Reals, Reals]:
        """Return steps to any power within the station's rating, in MW, and the changes that they cause."""
        grid = self._bench.grid
        station = grid.stations[job.place.name]
        step_mw = random.uniform(-1, 1, count) * station.rated_mw - (station.power_mw or 0)
        probe = self._engine.batch(job.place, [Fault("pn", _PROBE_OHM)], delay_s, _LOAD_RISE_S)
        drawn_mw = (2 * grid.base_v) ** 2 / _PROBE_OHM / 1e6
        return step_mw, probe * (-step_mw / drawn_mw)[:, None, None, None, None]

    def draw(self, job: Job) -> tuple[Cases, Reals]:
        """Return a job's cases, and their samples by case, end, signal and time, in V and A."""
        random, count = np.random.default_rng(job.seed), job.count
        solved, delay_ms = -(-count // DRAWS), random.random() * self._step_ms / self._phases
        load_mw: Reals = np.zeros(solved)
        faults = []
        if job.is_load_step:
            load_mw, changes = self._load_steps(job, solved, delay_ms / 1e3, random)
        else:
            faults = self._faults(job, solved, random)
            changes = self._engine.batch(job.place, faults, delay_ms / 1e3)
        source, noisy = np.arange(count) // DRAWS, np.arange(count) % DRAWS != 0
        phases = random.integers(self._phases, size=(count, 2))
        gains = 1 + self._bench.gain_error * random.choice([-1.0, 1.0], (count, *self._sigma.shape))
        samples = np.zeros((count, *self._sigma.shape, self._before + changes.shape[3]))
        for draw in range(1, DRAWS):
            # Single precision is twice as quick, and still reaches beyond 5 σ.
            noise = random.standard_normal(samples[draw::DRAWS].shape, np.float32)
            np.multiply(noise, self._sigma[..., None], out=samples[draw::DRAWS])
        assemble(self._engine.steady, changes, source, phases, gains, samples)
        lost = random.integers(1, samples.shape[3], count) * (random.random(count) < _CHANNEL_LOST_SHARE)
        start_ms = (self._before - phases / self._phases) * self._step_ms + delay_ms
        return Cases(
            [faults[k] for k in source] if faults else [], load_mw[source], start_ms, noisy, lost
        ), samples

    def run(self, job: Job) -> Outcome:
        cases, samples = self.draw(job)
        decisions: list[Decisions | None] = []
        for relays in self._relays:
            if relays is None:
                decisions.append(None)
                continue
            sweep = relays.sweep(samples, cases.channel_lost_at)
            trips = sweep.events[sweep.events["kind"] == core.TRIP][::-1]  # so that the first is written last
            time_ms, poles = np.full((job.count, 2), np.nan), np.zeros((job.count, 2), int)
            time_ms[trips["lane"], trips["end"]] = trips["sample"] * self._step_ms
            np.bitwise_or.at(poles, (trips["lane"], trips["end"]), trips["poles"] & core.BOTH_POLES)
            decisions.append(Decisions(time_ms - cases.start_ms, poles, sweep.peaks))
        return Outcome(job, cases, decisions)


_prepared = lru_cache(maxsize=3)(Sweep)
_preparing = Lock()


def sweep_for(setup: SweepSetup) -> Sweep:
    with _preparing:
        return _prepared(setup)


def run_jobs(setup: SweepSetup, jobs: Sequence[Job]) -> list[Outcome]:
    """Run some jobs. This is what a worker is sent."""
    sweep = sweep_for(setup)
    return [sweep.run(job) for job in jobs]
