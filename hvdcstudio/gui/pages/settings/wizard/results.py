"""The wizard's last steps: the computed settings, their proof, and what applying them changes."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QCheckBox

from hvdcstudio.gui.pages.settings.changes import ChangesView
from hvdcstudio.gui.pages.settings.view import SettingsView
from hvdcstudio.gui.pages.settings.wizard.step import Step, WizardState
from hvdcstudio.gui.pages.verification.form import VerifyForm
from hvdcstudio.gui.pages.verification.view import VerifyView
from hvdcstudio.gui.widgets.common import ColouredLabel, ProblemLabel, text_label
from hvdcstudio.presentation.clearing import lightning_verdict
from hvdcstudio.presentation.wording import verification_verdict
from hvdcstudio.project.model import Project
from hvdcstudio.scheme.changes import Change, grid_changes
from hvdcstudio.scheme.drafts import Draft
from hvdcstudio.scheme.in_force import describe_applied
from hvdcstudio.scheme.settings import Settings, settings_in_force
from hvdcstudio.studies.projects import assign_methods
from hvdcstudio.studies.settings import compute_settings
from hvdcstudio.studies.verify import verify
from hvdcstudio.verification.result import Verification
from hvdcstudio.workers.progress import Progress

if TYPE_CHECKING:
    from hvdcstudio.clearing.lightning import Lightning

# The user waits for the first task, but need not for the second.
TASK, SIDE_TASK = "wizard", "wizard's lightning"
_MOST_NAMED = 6
_INKS = {"passed": "good", "failed": "trip", "not tried": "warning"}


def _in_use(project: Project, variant: str, progress: Progress) -> Settings:
    return settings_in_force(project, variant, only_in_use=True, progress=progress)


def _lightning(project: Project, variant: str, progress: Progress) -> "Lightning":
    from hvdcstudio.studies.lightning import study_lightning  # it would slow the window's start

    return study_lightning(project, variant=variant, progress=progress)


def proof_text(proof: Verification | None) -> str:
    """Return the sentence that is kept with the applied settings."""
    if proof is None:
        return ""
    lines = [statistics.line for statistics in proof.lines]
    only = f" Only {', '.join(lines)} was verified." * (len(lines) < len(proof.project.lines))
    return f"Verification: {verification_verdict(proof.summary)[0]}{only}"


class ReviewStep(Step):
    TITLE = "Computed settings"
    LEAD = "Check where each setting comes from, and override any that you must."

    def __init__(self, work: WizardState) -> None:
        super().__init__(work)
        self.view, self.is_ready = SettingsView(), False
        self.column.addWidget(self.view, 1)
        self.view.edited.connect(self._override)

    def _override(self, project: Project) -> None:
        self.work.draft = Draft.holding(project)
        self.enter()

    def enter(self) -> None:
        self.view.hint.setText("The settings appear here once they are computed.")
        self._show(None)
        work = partial(_in_use, self.work.project, self.work.variant)
        self.work.tasks.start(TASK, "Computing settings", work, self._show)

    def _show(self, settings: Settings | None) -> None:
        self.view.show_settings(self.work.project, settings)
        relays = settings.relays if settings else {}
        unsuited = [
            f"{s.method} at {relay}" for relay, own in relays.items() for s in own.values() if s.unsuitable
        ]
        more = ", …" * (len(unsuited) > _MOST_NAMED)
        self.view.status.setText(
            f"⚠ Does not suit: {', '.join(unsuited[:_MOST_NAMED])}{more}" * bool(unsuited)
        )
        self.is_ready = settings is not None
        self.changed.emit()

    def is_complete(self) -> bool:
        return self.is_ready


class VerifyStep(Step):
    TITLE = "Verification"
    LEAD = "Run simulated faults, on each line and outside it, through relays with these settings."

    def __init__(self, work: WizardState) -> None:
        super().__init__(work)
        self.form, self.view, self.problem = VerifyForm(), VerifyView(), ProblemLabel()
        self.view.hint.setText("Press Verify. If you go on without it, the applied settings will say so.")
        self.column.addWidget(self.form)
        self.column.addWidget(self.problem)
        self.column.addWidget(self.view, 1)
        self.form.requested.connect(self._verify)
        self.form.refused.connect(lambda error: self.problem.say(str(error)))
        self.view.assignment_chosen.connect(self._assign)
        self.view.case_chosen.connect(
            lambda: self.problem.say("A case's waveforms open from the Verification page, after the wizard.")
        )

    def enter(self) -> None:
        self.form.show_project(self.work.project)
        self.view.show_result(self.work.verification, self.work.project, not self.work.proof)

    def _assign(self, by_line: dict[str, str]) -> None:
        self.work.draft = Draft.holding(assign_methods(self.work.project, by_line))
        self.enter()

    def _verify(self, options: dict[str, Any]) -> None:
        project, variant = self.work.project, self.work.variant
        self.problem.say("")
        self.work.tasks.start(
            TASK, "Verifying", lambda p: verify(project, variant=variant, progress=p, **options), self._take
        )

    def _take(self, verification: Verification) -> None:
        self.work.verification, self.work.verified_variant = verification, self.work.variant
        self.enter()

    def is_complete(self) -> bool:
        return not self.work.tasks.running(TASK)


class ApplyStep(Step):
    TITLE = "Apply"
    LEAD = "Apply puts these settings in force for replay, live runs and reports. They stay until you apply again."

    def __init__(self, work: WizardState) -> None:
        super().__init__(work)
        self.verdict, self.changes, self.is_ready = ColouredLabel("good"), ChangesView(), False
        self.lightning = ColouredLabel("faint")
        self.despite = QCheckBox("Apply them &despite that")
        self.despite.toggled.connect(self.changed)
        self.column.addWidget(text_label(describe_applied(work.original)))
        self.column.addWidget(self.verdict)
        self.column.addWidget(self.despite)
        self.column.addWidget(self.lightning)
        self.column.addWidget(self.changes, 1)

    def enter(self) -> None:
        proof, project, variant = self.work.proof, self.work.project, self.work.variant
        beside_old = project.model_copy(update={"applied": self.work.original.applied})
        failed = proof is not None and not proof.passed
        self.verdict.ink = _INKS[proof.outcome if proof else "not tried"]
        self.verdict.setText(proof_text(proof) or "⚠ The new settings are not verified.")
        self.despite.setVisible(failed)
        self.despite.setChecked(not failed)
        self.is_ready = False

        def compare(progress: Progress) -> list[Change]:
            if beside_old.applied:
                return compute_settings(beside_old, variant, compare=True, progress=progress).changes
            relays = _in_use(project, variant, progress).relays
            sheets = [sheet for own in relays.values() for sheet in own.values()]
            return [Change(str(s.relay), s.method, n, None, s.value(n), s[n].unit) for s in sheets for n in s]

        self.work.tasks.start(TASK, "Comparing", compare, partial(self._show, beside_old))
        if (known := self.work.lightning) and known.variant == variant and not known.is_stale(project):
            self._show_lightning(known)
        else:
            self.lightning.ink = "faint"
            self.lightning.setText("Lightning: not studied yet. You need not wait for it.")
            study = partial(_lightning, project, variant)
            self.work.tasks.start(SIDE_TASK, "Studying lightning", study, self._show_lightning)

    def _show_lightning(self, found: "Lightning") -> None:
        is_at_risk = bool(found.limits) and not found.passed
        self.work.lightning = found
        self.lightning.ink = "warning" if is_at_risk else "good" if found.passed else "faint"
        self.lightning.setText("⚠ " * is_at_risk + lightning_verdict(found.as_json()))

    def _show(self, beside_old: Project, changes: list[Change]) -> None:
        heading = f"Settings that change: {len(changes) or 'none'}"
        self.changes.show_changes(grid_changes(beside_old), changes, heading)
        self.is_ready = True
        self.changed.emit()

    def is_complete(self) -> bool:
        return self.is_ready and self.despite.isChecked() and not self.work.tasks.running(TASK)
