"""The forms that describe protection, for the whole grid and for single relays alike."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.grid.findings import Key
from hvdcstudio.gui.widgets.common import ProblemLabel
from hvdcstudio.gui.widgets.fields import Form, Spec, specs_of
from hvdcstudio.project.protection import SENSOR_KEYS, Protection, Role
from hvdcstudio.protection.registry import METHODS

IDEAL = "(ideal)"
_OFF = "off"


def chain_specs(sensors: list[str]) -> list[Spec]:
    """Describe a relay's measuring chain, with the project's sensors to choose from."""
    return [
        replace(spec, default=IDEAL, choices=(IDEAL, *sensors), about="Describe sensors on the Grid page.")
        if spec.path[0] in SENSOR_KEYS
        else spec
        for spec in specs_of(Protection)
    ]


class RolesForm(QWidget):
    """Each method as off, main or back-up. `choose` gets None for off, and may refuse with an `InputError`."""

    def __init__(self, choose: Callable[[str, Role | None], None], explained: bool = False) -> None:
        super().__init__()
        self._choose, self._shown = choose, dict[str, Any]()
        specs = [
            Spec((name,), name, str, about=method.summary, default=_OFF, choices=(_OFF, "main", "back-up"))
            for name, method in METHODS.items()
        ]
        self.form, self.problem = Form(specs, self._edit, explained), ProblemLabel()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.form)
        column.addWidget(self.problem)

    def _edit(self, path: Key, role: Any) -> None:
        try:
            self._choose(str(path[0]), None if role == _OFF else role)
        except InputError as error:
            self.form.show_table(self._shown, ())
            self.problem.say(str(error))

    def show_roles(self, protection: Protection) -> None:
        self._shown = dict(protection.roles)
        self.form.show_table(self._shown, ())
        self.problem.say("")
