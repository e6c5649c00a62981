"""One case of a verification, which can be described and simulated again."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import relay_channel, signals
from hvdcstudio.records.record import Record
from hvdcstudio.verification.plan import Job
from hvdcstudio.verification.sweep import Cases, SweepSetup, sweep_for


class Replayable(Protocol):
    """A fault or a switching event that a result names."""

    @property
    def project(self) -> Project: ...

    @property
    def place(self) -> Place | None: ...

    def as_json(self) -> dict[str, Any]: ...

    def record(self) -> Record: ...


@dataclass(frozen=True, slots=True)
class Case:
    """It keeps no relay's decisions, which would make a large result slow to send and to free."""

    setup: SweepSetup
    job: Job
    cases: Cases
    index: int

    @property
    def project(self) -> Project:
        return self.setup.project

    @property
    def place(self) -> Place | None:
        return None if self.job.is_load_step else self.job.place

    def as_json(self) -> dict[str, Any]:
        job, cases, k = self.job, self.cases, self.index
        fault = None if job.is_load_step else cases.faults[k]
        lost = int(cases.channel_lost_at[k])
        return {
            "at": str(job.place),
            "type": fault and fault.type,
            "ohm": fault and fault.ohm,
            "load_step_mw": None if fault else float(cases.load_mw[k]),
            "start_ms": float(cases.start_ms[k, 0]),
            "noise_db": self.setup.grid.protection.noise_db if cases.noisy[k] else None,
            "channel_lost_ms": 1e3 * lost / self.setup.grid.rate_hz if lost else None,
            "scenario": self.setup.scenario,
            "text": str(self),
        }

    def __str__(self) -> str:
        job, cases, k = self.job, self.cases, self.index
        if job.is_load_step:
            words = [f"load step of {cases.load_mw[k]:+.0f} MW at {job.place}"]
        else:
            words = [f"{cases.faults[k].type} at {job.place}, {cases.faults[k].ohm:.3g} Ω"]
        words += ["noise"] * bool(cases.noisy[k]) + ["pilot lost"] * bool(cases.channel_lost_at[k])
        return ", ".join(words + [self.setup.scenario] * bool(self.setup.scenario))

    def record(self) -> Record:
        """Return the very samples that the relays had. A record cannot hold the loss of the pilot channel."""
        grid, samples = self.setup.grid, sweep_for(self.setup).draw(self.job)[1][self.index]
        channels = [
            relay_channel(relay, signal, row / 1e3)
            for relay, rows in zip(grid.ends(self.setup.line), samples, strict=True)
            for signal, row in zip(signals(grid), rows, strict=True)
        ]
        lost = ["The pilot channel was lost in this case, but is whole in this replay."] * bool(
            self.cases.channel_lost_at[self.index]
        )
        time_s = np.arange(samples.shape[2]) / grid.rate_hz
        return Record(
            time_s, grid.rate_hz, tuple(channels), name=f"Verification case: {self}", warnings=tuple(lost)
        )
