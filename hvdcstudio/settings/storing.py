"""Settings as the tables of a project file."""

from collections.abc import Mapping
from numbers import Integral

from hvdcstudio.project.applied import Wording
from hvdcstudio.project.applied_text import basis_of
from hvdcstudio.project.model import Project
from hvdcstudio.project.raw import Raw
from hvdcstudio.settings.setting import Setting, Sheet


def _plain(value: float | str) -> int | float | str:
    return value if isinstance(value, str) else int(value) if isinstance(value, Integral) else float(value)


def _entry(setting: Setting, shared: dict[str, Raw]) -> Raw:
    own = {key: getattr(setting, key) for key in Wording.model_fields}
    usual = shared.setdefault(setting.name, own)
    entry: Raw = {"value": setting.value} | (own if own != usual else {})
    if setting.computed is not None:
        entry |= {"computed": setting.computed, "reason": setting.reason}
    return entry | {"inputs": {name: _plain(value) for name, value in setting.inputs.items()}}


def tables_of(project: Project, relays: Mapping[str, Mapping[str, Sheet]]) -> Raw:
    """Return `basis`, `wording` and `relays` of `Applied`."""
    wording: dict[str, dict[str, Raw]] = {}

    def stored(sheet: Sheet) -> Raw:
        shared = wording.setdefault(sheet.method, {})
        settings = {name: _entry(setting, shared) for name, setting in sheet.items()}
        parts = {"unsuitable": sheet.unsuitable, "notes": sheet.notes, "settings": settings}
        return {key: value for key, value in parts.items() if value}

    sheets = {relay: {name: stored(sheet) for name, sheet in own.items()} for relay, own in relays.items()}
    return {"basis": basis_of(project), "wording": wording, "relays": sheets}
