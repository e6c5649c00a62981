"""Simulating a fault."""

from hvdcstudio.errors import require_choice
from hvdcstudio.grid.places import parse_place
from hvdcstudio.project.model import Project
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.recording import (
    ENGINES,
    MOST_VALUES,
    MOST_VALUES_AFTER_FAULT,
    Recording,
    checked_fault,
    simulated_fault,
)
from hvdcstudio.workers.pool import runs_in_worker
from hvdcstudio.workers.progress import Progress, ignore_progress


@runs_in_worker
def simulate(
    project: Project,
    at: str,
    fault_type: str,
    ohm: float = 0.0,
    *,
    start_ms: float = 2.0,
    stop_ms: float | None = None,
    rate_khz: float | None = None,
    noise_db: float | None = None,
    seed: int = 0,
    engine: str = "laplace",
    progress: Progress = ignore_progress,
) -> Record:
    """Return every relay's channels, in kV and kA, for a fault at `LINE:KM` or on a station's bus.

    The rate is the project's unless given. There is no noise unless `noise_db` asks for it. Neither engine
    switches anything here: that is for `simulate_switching`.
    """
    place = parse_place(project, at)
    require_choice("engine", engine, ENGINES)
    fault = checked_fault(project, fault_type, ohm)
    most = MOST_VALUES_AFTER_FAULT if engine == "laplace" else MOST_VALUES
    wanted = Recording.checked(project, start_ms, stop_ms, rate_khz, noise_db, seed, most)
    return simulated_fault(wanted, place, fault, engine, progress)
