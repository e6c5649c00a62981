"""What the wizard's steps share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.gui.tasks import TaskRunner
from hvdcstudio.gui.widgets.common import ColouredLabel, heading_label
from hvdcstudio.project.model import Project
from hvdcstudio.scheme.drafts import Draft
from hvdcstudio.verification.result import Verification

if TYPE_CHECKING:
    from hvdcstudio.clearing.lightning import Lightning


@dataclass
class WizardState:
    """The wizard's copy of the project. It has no applied settings, so its relays follow the formulas."""

    draft: Draft
    variant: str
    tasks: TaskRunner
    original: Project
    verification: Verification | None = None
    verified_variant: str = ""
    lightning: "Lightning | None" = None

    @property
    def project(self) -> Project:
        assert self.draft.project
        return self.draft.project

    @property
    def proof(self) -> Verification | None:
        """The verification, if it is of these very settings."""
        found = self.verification
        return (
            found
            if found and self.verified_variant == self.variant and not found.is_stale(self.project)
            else None
        )


class Step(QWidget):
    TITLE: ClassVar[str]
    LEAD: ClassVar[str]

    changed = Signal()

    def __init__(self, work: WizardState) -> None:
        super().__init__()
        self.work, self.column = work, QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(heading_label(self.TITLE, 1.3))
        self.column.addWidget(ColouredLabel("faint", self.LEAD))
        self.column.addSpacing(4)

    def enter(self) -> None:
        """Show the copy as it is now."""

    def is_complete(self) -> bool:
        return True

    def leave(self) -> bool:
        """Take what was chosen, and tell whether the step may be left."""
        return True
