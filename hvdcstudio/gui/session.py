"""What the window is working on: a project, its settings and the last replay."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from hvdcstudio.errors import InputError
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.places import Place
from hvdcstudio.gui.jobs import Jobs
from hvdcstudio.numerics.threads import Progress, part_of
from hvdcstudio.records.record import Record
from hvdcstudio.studies.batch import read_disturbance
from hvdcstudio.studies.log import log_run
from hvdcstudio.studies.projects import project_from_text, save_project
from hvdcstudio.studies.replay import Run, replay
from hvdcstudio.studies.settings import Settings, compute_settings
from hvdcstudio.studies.simulate import simulate
from hvdcstudio.studies.verify import Verification, verify
from hvdcstudio.verification.case import Case

Disturbance = Callable[[Project, Progress], list[Record]]


def _replay_and_log(
    project: Project, variant: str, disturbance: Disturbance, progress: Progress, method: str | None = None
) -> Run:
    records = disturbance(project, part_of(progress, 0, 4))
    run = replay(
        project,
        records,
        method=method,
        variant=variant,
        traces=True,
        progress=part_of(progress, 1 / 3, 4 / 3),
    )
    progress(1)
    try:
        log_run(run)
    except InputError as error:
        run.warnings.insert(0, f"This replay is NOT in the trip log. {error}")
    return run


class Session(QObject):
    """Results are computed again as soon as the project changes. Only a verification stays, marked stale."""

    project_changed = Signal()
    settings_changed = Signal()
    run_changed = Signal()
    verification_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.project: Project | None = None
        self.variant = "secure"
        self.settings: Settings | None = None
        self.run: Run | None = None
        self.fault_place: Place | None = None
        self.verification: Verification | None = None
        self._saved_text = ""
        self._disturbance: tuple[Disturbance, Place | None] | None = None

    @property
    def modified(self) -> bool:
        return self.project is not None and self.project.source.text != self._saved_text

    def open(self, project: Project) -> None:
        self.jobs.cancel()
        self._saved_text, self._disturbance = project.source.text, None
        self.project = self.verification = None
        self.change(project)

    def change(self, project: Project) -> None:
        """Take an edited project, and compute again what was on show."""
        if project is not self.project:
            self.project = project
            self.project_changed.emit()
            self.verification_changed.emit()
            self.refresh()

    def set_variant(self, variant: str) -> None:
        self.variant = variant
        self.refresh()

    def save(self, path: Path) -> None:
        assert self.project
        save_project(self.project, path)
        self._saved_text = self.project.source.text
        self.project = project_from_text(self._saved_text, path)
        self.project_changed.emit()

    def refresh(self) -> None:
        project, variant = self.project, self.variant
        assert project
        self._take_settings(None)
        self._take_run(None, None, None)
        if self._disturbance:
            self._replay(*self._disturbance)
        self.jobs.start(
            "settings",
            "Computing settings",
            lambda p: compute_settings(project, variant, progress=p),
            self._take_settings,
        )

    def simulate(self, place: Place, fault_type: str, ohm: float, noisy: bool) -> None:
        def disturbance(project: Project, progress: Progress) -> list[Record]:
            noise_db = project.protection.noise_db if noisy else None
            return [simulate(project, str(place), fault_type, ohm, noise_db=noise_db, progress=progress)]

        self._replay(disturbance, place)

    def open_records(self, paths: Sequence[Path]) -> None:
        self._replay(lambda project, progress: read_disturbance(paths), None)

    def replay_records(self, records: Sequence[Record]) -> None:
        self._replay(lambda project, progress: list(records), None)

    def verify(self, options: dict[str, Any]) -> None:
        project, variant = self.project, self.variant
        assert project
        self.jobs.start(
            "verify",
            "Verifying",
            lambda p: verify(project, variant=variant, progress=p, **options),
            self._take_verification,
        )

    def open_case(self, case: Case, method: str, variant: str) -> None:
        """Replay a verification's case with the project that it was made for."""
        work = partial(
            _replay_and_log,
            case.bench.project,
            variant,
            lambda project, progress: [case.record()],
            method=method,
        )
        job = case.outcome.job
        self._disturbance = None
        self.jobs.start(
            "replay",
            "Replaying",
            work,
            partial(self._take_run, None, None if job.is_load_step else job.place),
        )

    def _take_verification(self, verification: Verification) -> None:
        self.verification = verification
        self.verification_changed.emit()

    def _replay(self, disturbance: Disturbance, place: Place | None) -> None:
        assert self.project
        work = partial(_replay_and_log, self.project, self.variant, disturbance)
        title = "Simulating and replaying" if place else "Replaying"
        self.jobs.start("replay", title, work, partial(self._take_run, disturbance, place))

    def _take_settings(self, settings: Settings | None) -> None:
        self.settings = settings
        self.settings_changed.emit()

    def _take_run(self, disturbance: Disturbance | None, place: Place | None, run: Run | None) -> None:
        if disturbance:
            self._disturbance = (disturbance, place)
        self.run, self.fault_place = run, place
        self.run_changed.emit()
