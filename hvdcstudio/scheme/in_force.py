"""Applied settings: where they hold, and how they differ from what the formulas give now."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from pydantic import ValidationError

from hvdcstudio.errors import file_error
from hvdcstudio.grid.findings import Key
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.digits import number
from hvdcstudio.project.applied import AppliedSetting, AppliedSheet, Wording
from hvdcstudio.project.applied_text import basis_of
from hvdcstudio.project.formats import FORMAT
from hvdcstudio.project.model import Project, Source
from hvdcstudio.project.problems import dotted, shown
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.version import __version__

# Another machine's rounding moves a fitted value by far less than this.
_SAME = 1e-4
_MOST_NAMED = 3
_REVIEW = "Review and apply them again, in the settings wizard or with settings --apply."
_EDITED = f"The applied settings were edited outside HVDC Studio, so no relay may run on them. {_REVIEW}"


@dataclass(frozen=True)
class Change:
    """An applied value beside the one that the formulas give now. None stands for no such setting."""

    HEADINGS: ClassVar = ("Relay", "Method", "Setting", "Old", "New", "Unit", "Change")

    relay: str
    method: str
    name: str
    old: float | None
    new: float | None
    unit: str

    def cells(self) -> list[str]:
        """Return the cells under `HEADINGS`."""
        if self.old is None or self.new is None:
            how = "added" if self.old is None else "removed"
        else:
            how = f"{100 * (self.new - self.old) / abs(self.old):+.3g} %" if self.old else "was 0"
        old, new = number(self.old), number(self.new)
        for digits in range(5, 12):  # as many as it takes to see the difference
            if old == new and self.old != self.new:
                old, new = f"{self.old:.{digits}g}", f"{self.new:.{digits}g}"
        return [self.relay, self.method, self.name, old, new, self.unit, how]


def _differences(old: Any, new: Any, key: Key) -> Iterator[tuple[str, str, str]]:
    if old == new:
        return
    if isinstance(old, list) and isinstance(new, list) and any(isinstance(entry, dict) for entry in old):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), (*key, name))
    elif (
        (old is None or new is None)
        and key[0] not in ("stations", "lines", "line_types")
        and (isinstance(old or new, dict))
    ):
        yield from _differences(old or {}, new or {}, key)
    else:
        yield dotted(key), _worded(old), _worded(new)


def _worded(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_worded, value))
    if value is None or isinstance(value, dict):
        return "not given" if value is None else "given"
    return f"{value:.10g}" if isinstance(value, float) else shown(value).strip('"')


def grid_changes(project: Project) -> list[tuple[str, str, str]]:
    """Return each key that has changed since the settings were applied, with its value then and now."""
    return list(_differences(project.applied.basis, basis_of(project), ())) if project.applied else []


def _day(date: str) -> str:
    try:
        return f"{datetime.fromisoformat(date).astimezone():%Y-%m-%d %H:%M}"
    except (ValueError, OverflowError, OSError):
        return date


def describe_applied(project: Project) -> str:
    """Return what is in force, in a sentence or two."""
    if not (applied := project.applied):
        return "No settings are applied yet, so the relays follow the formulas through every edit."
    proof = applied.verification or "They were applied without a verification."
    return (
        f"The {applied.variant} settings in force were applied on {_day(applied.date)} "
        f"by HVDC Studio {applied.version}. {proof}"
    )


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def completed(applied: Sheet, computed: Sheet) -> Sheet:
    """Return applied settings with the charts that still fit, and with what only a newer program has."""
    sheet = copy.copy(applied)
    newer = applied.applied_by != __version__ and not applied.unsuitable
    for name, new in computed.items():
        if old := applied.get(name):
            chart = new.chart if math.isclose(old.value, new.value, rel_tol=_SAME) else None
            sheet[name] = replace(
                old, chart=chart, inputs={**new.inputs, **old.inputs} if newer else old.inputs
            )
        elif newer:
            sheet[name] = new
    return sheet


class InForce:
    """A project's applied settings, as one variant of its relays can use them."""

    def __init__(self, project: Project, variant: str) -> None:
        self._project, self._variant, self._applied = project, variant, project.applied

    @property
    def is_from_another_version(self) -> bool:
        return self._applied is not None and self._applied.version != __version__

    @cached_property
    def _edited_keys(self) -> list[str]:
        return [key for key, _, _ in grid_changes(self._project)]

    @cached_property
    def _basis(self) -> Project | None:
        """The grid as it was, or None if that cannot be read."""
        assert self._applied
        if not self._edited_keys:
            return self._project
        try:
            basis = Project.model_validate({"format": FORMAT} | self._applied.basis)
        except ValidationError:
            return None
        basis._source = Source(self._applied.digest, self._project.source.path)
        return basis

    @cached_property
    def _is_edited(self) -> bool:
        return self._applied is not None and (
            self._applied.checksum != self._applied.digest or not self._basis
        )

    @cached_property
    def _why_not(self) -> str:
        """Why no applied setting holds here, if none does."""
        assert self._applied
        then, now = self._basis or self._project, self._project
        if self._applied.variant != self._variant:
            return f"are of the {self._applied.variant} variant, not the {self._variant} one"
        # Windows are counted in samples, and thresholds allow for one sample's noise.
        if not math.isclose(then.rate_hz, now.rate_hz, rel_tol=1e-9):
            return f"are for {then.rate_hz / 1e3:g} kHz and do not hold at {now.rate_hz / 1e3:g} kHz"
        if then.conductors != now.conductors:
            return f"are for a {then.grid.arrangement} grid and do not hold in a {now.grid.arrangement} one"
        return ""

    def _stored(self, relay: Relay | str, method: str) -> AppliedSheet | None:
        return self._applied.relays.get(str(relay), {}).get(method) if self._applied else None

    def _covers(self, line: str, method: str) -> bool:
        then, stations = self._basis, self._project.line(line).stations
        same_ends = (
            then is not None and line in then.lines and set(then.lines[line].stations) == set(stations)
        )
        return same_ends and all(self._stored(f"{line}@{end}", method) is not None for end in stations)

    def _wording(self, method: str, name: str, entry: AppliedSetting) -> Wording:
        assert self._applied
        return entry if entry.formula else self._applied.wording.get(method, {}).get(name, entry)

    def _sheet(self, relay: Relay, method: str) -> Sheet:
        stored = self._stored(relay, method)
        assert self._applied and self._basis and stored is not None
        sheet = Sheet(self._basis, relay, method)
        sheet.applied_by, sheet.unsuitable = self._applied.version, stored.unsuitable
        sheet.notes = list(stored.notes)
        for name, entry in stored.settings.items():
            words = self._wording(method, name, entry)
            sheet[name] = Setting(
                name,
                entry.value,
                words.unit,
                words.meaning,
                words.formula,
                entry.inputs,
                words.source,
                entry.computed,
                entry.reason,
            )
        return sheet

    def sheets(self, line: str, method: str, vouched: bool = True) -> list[Sheet] | None:
        """Return the applied sheets of a line's ends, if they hold. Only a comparison needs no vouching."""
        if not self._applied or self._why_not:
            return None
        if vouched and self._is_edited:
            raise file_error(self._project.source.label, _EDITED)
        return (
            [self._sheet(end, method) for end in self._project.ends(line)]
            if self._covers(line, method)
            else None
        )

    def _compared(self, relay: str, method: str, new: dict[str, Setting]) -> Iterator[Change]:
        old = stored.settings if (stored := self._stored(relay, method)) else {}
        for name in dict.fromkeys([*new, *old]):
            was, now = (side[name].value if name in side else None for side in (old, new))
            if was is None or now is None or not math.isclose(was, now, rel_tol=_SAME, abs_tol=1e-12):
                unit = new[name].unit if name in new else self._wording(method, name, old[name]).unit
                yield Change(relay, method, name, was, now, unit)

    def changes(self, computed: Sequence[Sheet]) -> list[Change]:
        """Return what applying these sheets would change."""
        if not self._applied:
            return []
        return [change for s in computed for change in self._compared(str(s.relay), s.method, s)]

    def withdrawn(self, lines: Sequence[str] | None) -> list[Change]:
        """Return the applied settings whose relay or method the project has no more."""
        relays = set(map(str, self._project.relays))
        return [
            change
            for relay, methods in (self._applied.relays if self._applied else {}).items()
            for method in methods
            if relay not in relays or method not in self._project.protection.methods
            if lines is None or relay.partition("@")[0] in lines
            for change in self._compared(relay, method, {})
        ]

    def warnings(self, differ: bool = False) -> list[str]:
        """Return what the user must know. `differ` says that a comparison has found other values."""
        if not (applied := self._applied):
            return []
        if self._why_not:
            return [f"The applied settings {self._why_not}. These were computed instead."]
        if self._is_edited:
            return [_EDITED]
        reasons = []
        if edits := self._edited_keys:
            reasons.append(f"the project has changed ({_some(edits)})")
        if self.is_from_another_version:
            reasons.append(f"they come from version {applied.version}, and this is {__version__}")
        if differ and not reasons:
            reasons.append("the formulas now give other values")
        found = [f"The applied settings stay in force, but {', and '.join(reasons)}. {_REVIEW}"] * bool(
            reasons
        )
        project = self._project
        for method in project.protection.methods:
            if bare := [line for line in project.lines if not self._covers(line, method)]:
                found.append(f"No {method} settings are applied on {_some(bare)}, so computed ones stand in.")
        return found
