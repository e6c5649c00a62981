"""Computing every relay's settings."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from threading import Lock
from typing import Any

from hvdcstudio.errors import require_choice
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.setting import Sheet
from hvdcstudio.location import settings as location
from hvdcstudio.numerics.threads import Progress, ignore_progress, part_of
from hvdcstudio.protection.method import VARIANTS, Formulas
from hvdcstudio.protection.registry import METHODS

_FORMULAS: dict[str, Formulas] = {name: method.settings for name, method in METHODS.items()}
_FORMULAS[location.NAME] = location.line_settings
_REMEMBERED = 2048
_known: OrderedDict[tuple[str, str, Formulas, str], list[Sheet]] = OrderedDict()
_known_lock = Lock()


@dataclass(frozen=True)
class Settings:
    """`relays[RELAY][METHOD][NAME]` is a `Setting`, and `relays[RELAY][METHOD].notes` lists its limits."""

    variant: str
    relays: dict[str, dict[str, Sheet]]

    def as_json(self) -> dict[str, Any]:
        relays = {
            relay: {
                method: {name: s.as_json() for name, s in sheet.items()} for method, sheet in sheets.items()
            }
            for relay, sheets in self.relays.items()
        }
        notes = [
            {"relay": relay, "method": method, "text": text}
            for relay, sheets in self.relays.items()
            for method, sheet in sheets.items()
            for text in sheet.remarks
        ]
        return {"variant": self.variant, "relays": relays, "notes": notes}


def forget_settings() -> None:
    """Drop the remembered sheets, so that a benchmark measures their computation."""
    with _known_lock:
        _known.clear()


def _line_sheets(
    project: Project, line: str, method: str, formulas: Formulas, variant: str, progress: Progress
) -> list[Sheet]:
    """Return a line's sheets. They are remembered until something that they depend on changes."""
    overrides = [project.overrides.get(str(relay), {}).get(method) for relay in project.ends(line)]
    key = (project.fingerprint + repr((overrides, project.calibrations.get(line))), line, formulas, variant)
    with _known_lock:
        sheets = _known.get(key)
    if sheets is None:
        sheets = formulas(project, line, variant, progress)
    with _known_lock:
        _known[key] = sheets
        _known.move_to_end(key)
        if len(_known) > _REMEMBERED:
            _known.popitem(last=False)
    return sheets


def compute_settings(
    project: Project,
    variant: str = "secure",
    *,
    lines: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    progress: Progress = ignore_progress,
) -> Settings:
    """Return the settings in force, overrides included, for all lines unless some are named.

    Unless `methods` names some, the project's methods come in full, then the key settings of the papers'
    other methods, then those of fault location.
    """
    require_choice("variant", variant, VARIANTS)
    for method in methods or ():
        require_choice("method", method, _FORMULAS)
    chosen = {name: _FORMULAS[name] for name in (project.protection.methods if methods is None else methods)}
    if methods is None:
        chosen |= {
            name: m.key_settings for name, m in METHODS.items() if m.key_settings and name not in chosen
        }
        chosen[location.NAME] = location.line_settings
    work = list(product(project.lines if lines is None else lines, chosen))
    relays: dict[str, dict[str, Sheet]] = {}
    for index, (line, method) in enumerate(work):
        for sheet in _line_sheets(
            project, line, method, chosen[method], variant, part_of(progress, index, len(work))
        ):
            relays.setdefault(str(sheet.relay), {})[method] = sheet
        progress((index + 1) / len(work))
    return Settings(variant, relays)
