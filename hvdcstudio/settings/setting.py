"""A setting: a value that carries its own explanation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hvdcstudio.errors import InputError
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project


@dataclass(frozen=True)
class Chart:
    """Curves that show where a setting comes from. The last one is the fit or the limit."""

    x_label: str
    y_label: str
    x: Reals
    curves: Mapping[str, Reals]
    log_x: bool = False


@dataclass(frozen=True)
class Setting:
    """Where the user has overridden `value`, `computed` keeps the formula's result and `reason` says why."""

    name: str
    value: float
    unit: str
    meaning: str
    formula: str
    inputs: Mapping[str, float | str]
    source: str = "HVDC Studio"
    computed: float | None = None
    reason: str = ""
    chart: Chart | None = field(default=None, compare=False, repr=False)

    def as_json(self) -> dict[str, Any]:
        entry = {key: getattr(self, key) for key in ("value", "unit", "formula", "meaning", "source")}
        entry["inputs"] = dict(self.inputs)
        if self.computed is not None:
            entry["override"] = {"computed": self.computed, "reason": self.reason}
        return entry


class Sheet(dict[str, Setting]):
    """One relay's settings for one method, and the limits that the engineer should know.

    Where the method does not suit this end of the line, `unsuitable` says why, and its relay does not run.
    `project` is what the settings were computed from, and what the relay takes its other constants from.
    For applied settings that is the grid as it was then.
    """

    def __init__(self, project: Project, relay: Relay, method: str) -> None:
        super().__init__()
        self.project, self.relay, self.method = project, relay, method
        self.applied_by = ""  # the version that computed them, if they are applied ones
        self.unsuitable = ""
        self.notes: list[str] = []
        self._overrides = project.overrides.get(str(relay), {}).get(method, {})

    def add(self, setting: Setting) -> float:
        """Enter a computed setting. Return the value in force, which later formulas must use."""
        setting = replace(setting, value=float(setting.value))
        if override := self._overrides.get(setting.name):
            setting = replace(setting, value=override.value, computed=setting.value, reason=override.reason)
        self[setting.name] = setting
        return setting.value

    @property
    def remarks(self) -> list[str]:
        """The notes, after the reason why the method does not suit, if there is one."""
        return [f"The method does not apply. {self.unsuitable}"] * bool(self.unsuitable) + self.notes

    def value(self, name: str) -> float:
        if self.applied_by and name not in self:
            raise InputError(
                f"The applied {self.method} settings of {self.relay} lack {name}. Apply the settings again."
            )
        return self[name].value
