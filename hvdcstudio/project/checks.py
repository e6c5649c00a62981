"""Checks across the tables of a project.

They read the raw tables, so that a wrong value in one place hides no problem in another.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from hvdcstudio.errors import suggestion
from hvdcstudio.grid.findings import Finding, Key
from hvdcstudio.grid.line_types import LineType
from hvdcstudio.grid.tables import Table
from hvdcstudio.project import applied, calibration, channel_maps, diagram, streams, switching
from hvdcstudio.project.problems import explain, shown
from hvdcstudio.project.protection import Protection
from hvdcstudio.project.raw import Raw, entries_in, relay_names, table_in
from hvdcstudio.project.toml_text import written_key

_LINE_TYPE: TypeAdapter[LineType] = TypeAdapter(LineType)
# A relay remembers its samples for as long as its longest wait.
_LONGEST_MS = 50
_METALLIC = {"bipole-metallic-return": True, "bipole": False, "symmetric-monopole": False}


@dataclass(frozen=True)
class Vocabulary:
    """What a project may say about one method, or about another group of settings."""

    options: type[Table] = Table
    overridable: tuple[str, ...] = ()
    is_method: bool = True
    signed: tuple[str, ...] = ()  # settings that may be 0 or less


def name_problem(name: str) -> str:
    """Return why a station or line cannot have this name, or nothing."""
    if 0 < len(name) <= 40 and name == name.strip() and not re.search(r"[@:,\x00-\x1f]", name):
        return ""
    rule = "Use 1 to 40 characters, with no @, colon or comma, and no space at either end."
    return f"cannot stand in a channel's name. {rule}"


def _names(raw: Raw) -> Iterator[Finding]:
    for group in ("stations", "lines"):
        seen: dict[str, str] = {}
        for name in table_in(raw, group):
            if problem := name_problem(name):
                yield Finding((group, name), problem)
            elif (twin := seen.setdefault(name.casefold(), name)) != name:
                yield Finding((group, name), f'differs from "{twin}" only in letter case. Rename one.')


def _line_types(raw: Raw, metallic: bool | None) -> Iterator[Finding]:
    for name, entry in entries_in(raw, "line_types").items():
        try:
            line_type = _LINE_TYPE.validate_python(entry)
        except ValidationError:
            continue  # the check of the whole project reports these
        yield from (finding.under("line_types", name) for finding in line_type.findings(metallic))


def _stations(raw: Raw, metallic: bool | None) -> Iterator[Finding]:
    for name, station in entries_in(raw, "stations").items():
        key = ("stations", name)
        if station.get("regulates_voltage") is True and "power_mw" in station:
            yield Finding((*key, "power_mw"), "cannot be set where regulates_voltage is true. Remove one.")
        elif not station.get("regulates_voltage") and "power_mw" not in station:
            yield Finding(key, "has no operating point. Add power_mw, or regulates_voltage = true.")
        if metallic is False and "earthing_ohm" in station:
            yield Finding(
                (*key, "earthing_ohm"), "earths a metallic return, but this grid has none. Remove it."
            )


def _lines(raw: Raw, metallic: bool | None) -> Iterator[Finding]:
    targets = (
        ("from", "station", "stations"),
        ("to", "station", "stations"),
        ("type", "line type", "line_types"),
    )
    for name, line in entries_in(raw, "lines").items():
        for key, what, group in targets:
            value, known = line.get(key), table_in(raw, group)
            if isinstance(value, str) and known and value not in known:
                text = f"is {shown(value)}, but there is no such {what}. {suggestion(value, known)}"
                yield Finding(("lines", name, key), text)
        if "to" in line and line.get("from") == line["to"]:
            yield Finding(("lines", name, "to"), "is the station that the line comes from. Name another.")
        if metallic is False and line.get("return_reactor_mh", [0, 0]) != [0, 0]:
            yield Finding(
                ("lines", name, "return_reactor_mh"), "needs a grid with a metallic return. Remove it."
            )


def _islands(raw: Raw, metallic: bool | None) -> Iterator[Finding]:
    stations = entries_in(raw, "stations")
    links = [(str(line.get("from")), str(line.get("to"))) for line in entries_in(raw, "lines").values()]
    islands = [list(stations)] if stations else []
    # A wrong station name is reported already, and would only make false islands here.
    if links and all(a != b and a in stations and b in stations for a, b in links):
        island_of = {name: [name] for name in stations}
        for a, b in links:
            if island_of[a] is not island_of[b]:
                joined = island_of[a] + island_of[b]
                island_of |= dict.fromkeys(joined, joined)
        islands = [island for name, island in island_of.items() if island[0] == name]
    for island in islands:
        key, names = ("stations", island[0]), ", ".join(island)
        if len(island) == 1:
            yield Finding(key, "has no line. Connect it or remove it.")
            continue
        regulating = [name for name in stations if name in island and stations[name].get("regulates_voltage")]
        if not regulating:
            remedy = f"Replace power_mw by regulates_voltage = true at one of {names}."
            yield Finding(("stations",), f"has none that regulates the voltage. {remedy}")
        for name in regulating[1:]:
            text = f"is true, but {regulating[0]} regulates the same grid. Give one of them power_mw instead."
            yield Finding(("stations", name, "regulates_voltage"), text)
        if metallic and not any("earthing_ohm" in stations[name] for name in island):
            yield Finding(
                ("stations",), f"has none that earths the return. Add earthing_ohm at one of {names}."
            )


def _protection(raw: Raw, table: Raw, at: Key, vocabulary: Mapping[str, Vocabulary]) -> Iterator[Finding]:
    """Check `[protection]`, or a relay's own table."""
    methods = [name for name, words in vocabulary.items() if words.is_method]
    for key in ("methods", "backup_methods"):
        listed = table.get(key)
        for index, name in enumerate(listed if isinstance(listed, list) else []):
            if isinstance(name, str) and name not in methods:
                text = f"is {shown(name)}, but there is no such method. {suggestion(name, methods)}"
                yield Finding((*at, key, index), text)
    sensors = table_in(raw, "sensors")
    for key in ("voltage_sensor", "current_sensor"):
        if isinstance(name := table.get(key), str) and name and name not in sensors:
            remedy = suggestion(name, sensors) if sensors else f"Add a table [sensors.{written_key(name)}]."
            yield Finding((*at, key), f"is {shown(name)}, but there is no such sensor. {remedy}")
    for key, value in table.items():
        if key in vocabulary:
            options = vocabulary[key].options
            try:
                options.model_validate(value)
            except ValidationError as failure:
                yield from (finding.under(*at, key) for finding in explain(options, failure))
        elif key not in Protection.model_fields:
            known = [*Protection.model_fields, *methods]
            yield Finding((*at, key), f"is not a known key. {suggestion(key, known)}")


def _relays(raw: Raw, vocabulary: Mapping[str, Vocabulary]) -> Iterator[Finding]:
    relays = relay_names(raw)
    for relay, own in entries_in(raw, "relays").items():
        if relay not in relays:
            yield Finding(("relays", relay), f"names no relay. {suggestion(relay, relays)}")
        yield from _protection(raw, own, ("relays", relay), vocabulary)
        try:
            Protection.model_validate(table_in(raw, "protection") | own)
        except ValidationError as failure:
            found = explain(Protection, failure)
            yield from (f.under("relays", relay) for f in found if f.key and f.key[0] in own)


def _overrides(raw: Raw, vocabulary: Mapping[str, Vocabulary]) -> Iterator[Finding]:
    relays = relay_names(raw)
    for relay, groups in entries_in(raw, "overrides").items():
        if relay not in relays:
            yield Finding(("overrides", relay), f"names no relay. {suggestion(relay, relays)}")
        for group in groups:
            key = ("overrides", relay, group)
            if group not in vocabulary:
                yield Finding(key, f"names no method. {suggestion(group, vocabulary)}")
                continue
            known = vocabulary[group].overridable
            for name in table_in(groups, group):
                value = table_in(table_in(groups, group), name).get("value")
                if isinstance(value, int | float) and value <= 0 and name not in vocabulary[group].signed:
                    yield Finding((*key, name, "value"), f"is {value:g}. Give a value above 0.")
                is_time = name.endswith("_ms") and not name.endswith(("_per_ms", "_pu_ms"))
                if isinstance(value, int | float) and is_time and value > _LONGEST_MS:
                    yield Finding(
                        (*key, name, "value"), f"is {value:g}. Give a time of at most {_LONGEST_MS} ms."
                    )
                if name not in known:
                    yield Finding(
                        (*key, name), f"is no setting that can be overridden. {suggestion(name, known)}"
                    )


def cross_check(raw: Raw, vocabulary: Mapping[str, Vocabulary]) -> Iterator[Finding]:
    """Yield the problems that no single value shows."""
    metallic = _METALLIC.get(str(table_in(raw, "grid").get("arrangement")))
    yield from _names(raw)
    for check in (_line_types, _stations, _lines, _islands):
        yield from check(raw, metallic)
    yield from _protection(raw, table_in(raw, "protection"), ("protection",), vocabulary)
    yield from _relays(raw, vocabulary)
    yield from _overrides(raw, vocabulary)
    for part in (applied, calibration, channel_maps, diagram, streams, switching):
        yield from part.check(raw)
