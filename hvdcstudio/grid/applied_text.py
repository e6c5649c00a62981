"""Writing the applied settings into a project's text."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from hvdcstudio.grid.applied import Applied, Wording
from hvdcstudio.grid.editing import rewrite
from hvdcstudio.grid.model import GRID_TABLES, Project
from hvdcstudio.grid.raw import Raw
from hvdcstudio.grid.setting import Setting, Sheet
from hvdcstudio.grid.toml_text import written_table

_NOTICE = "[applied]  # HVDC Studio writes everything from here on. To change a value, override it and apply."


def basis_of(project: Project) -> Raw:
    """Return the tables that settings are computed from."""
    tables = {*GRID_TABLES, "overrides"}
    return project.model_dump(mode="json", include=tables, exclude_defaults=True, by_alias=True)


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


def applied_part(tables: Raw, vouched: bool = True) -> str:
    """Return the text of the applied tables. Unless `vouched`, they keep the checksum that they have."""
    facts: dict[str, Any] = {key: value for key, value in tables.items() if isinstance(value, str) and value}
    if vouched:
        facts["checksum"] = Applied.model_validate(tables).digest
    parts = [written_table(("applied",), facts).replace("[applied]", _NOTICE, 1)]
    for relay, sheets in tables.get("relays", {}).items():
        for method, sheet in sheets.items():
            path = ("applied", "relays", relay, method)
            remarks = {key: value for key, value in sheet.items() if key != "settings"}
            if remarks or not sheet.get("settings"):
                parts.append(written_table(path, remarks))
            if sheet.get("settings"):
                parts.append(written_table((*path, "settings"), sheet["settings"]))
    for group in ("wording", "basis"):
        parts += [written_table(("applied", group, k), table) for k, table in tables.get(group, {}).items()]
    return "\n".join(parts)


def with_applied(text: str, tables: Raw) -> str:
    return rewrite(text, lambda own, _: (own, applied_part(tables)))
