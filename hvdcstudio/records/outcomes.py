"""The table of expected outcomes for a batch, as people save it from a spreadsheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hvdcstudio.errors import InputError, Problem, file_error, suggestion
from hvdcstudio.files.disk import opened
from hvdcstudio.files.spreadsheet import unguarded
from hvdcstudio.files.text import decode
from hvdcstudio.records.rows import joined_lines, parse_number, split_cells
from hvdcstudio.records.units import SECONDS, time_unit
from hvdcstudio.records.workbook import is_workbook, open_workbook

_LIMIT_MB, _HEADER_LINES, _MOST_PROBLEMS = 16, 50, 30
_HEADINGS = {
    "record": r"(test )?(records?|files?)( ?names?)?",
    "relay": r"relays?( name)?",
    "poles": r"(expected |tripped |trip )?(poles?|trips?)( tripped| expected)?|expected( outcome)?",
    "longest": r"(longest|max|maximum|latest|limit|within)( (trip|operate|operating))?( ?time)?"
    r"|(trip )?time( limit| max)?",
    "fault": r"(fault|inception|start)( (start|time|inception|at))?",
}
_NONE = ("none", "no", "no trip", "notrip", "-", "–", "—", "restrain", "stable")
_POLES = {"p": "p", "pos": "p", "positive": "p", "n": "n", "neg": "n", "negative": "n"}
_POLES |= {"pn": "pn", "np": "pn", "both": "pn"}
_EXAMPLE = '"record, relay, poles, longest_ms"'


@dataclass(frozen=True)
class Expected:
    """One row. `records` are one disturbance's files, no `relay` means each that runs, and no `poles` no trip.

    `longest_ms` counts from `fault_ms`, which counts from the first sample.
    """

    records: tuple[str, ...]
    relay: str | None
    poles: tuple[str, ...]
    longest_ms: float | None = None
    fault_ms: float | None = None


def _columns(cells: Sequence[str]) -> dict[str, tuple[int, float]]:
    """Return each known heading's column, with the factor from its unit to ms."""
    found: dict[str, tuple[int, float]] = {}
    for column, cell in enumerate(cells):
        words = re.findall(r"[^\W_]+", cell[:80].casefold())
        unit = time_unit(words[-1]) if len(words) > 1 else None
        name = " ".join(words[: -1 if unit else None]).removesuffix(" in")
        for key, pattern in _HEADINGS.items():
            # A bare "fault" heads a description more often than a time.
            if re.fullmatch(pattern, name) and (unit or name != "fault"):
                found.setdefault(key, (column, 1e3 * SECONDS[unit or "ms"]))
    return found


def _header(path: Path, lines: list[str]) -> tuple[int, str, dict[str, tuple[int, float]], list[str]]:
    for number, line in enumerate(lines[:_HEADER_LINES], 1):
        for delimiter in "\t;,|":
            if {"record", "poles"} <= (columns := _columns(cells := split_cells(line, delimiter))).keys():
                return number, delimiter, columns, cells
    raise file_error(path, f"It has no line of headings such as {_EXAMPLE}. Add one above the tests.")


def is_outcome_table(text: str) -> bool:
    """Tell whether a text lists records, as outcome tables, results and indexes do."""
    lines = joined_lines(text)[:_HEADER_LINES]
    rows = (_columns(split_cells(line, delimiter)) for line in lines for delimiter in "\t;,|")
    return any("record" in found and len(found) > 1 for found in rows)


def _text_of(path: Path, only_head: bool = False) -> str:
    """Return a file's text, or that of a workbook's first sheet that lists records."""
    with opened(path, _LIMIT_MB) as stream:
        if not is_workbook(path):
            return decode(stream.read(4096 if only_head else -1))[0]
    with open_workbook(path) as book:
        for sheet in book.sheets:
            if is_outcome_table(head := "\n".join(book.lines(sheet, _HEADER_LINES))):
                return head if only_head else "\n".join(book.lines(sheet))
    return ""


def lists_outcomes(path: Path) -> bool:
    """Tell whether a file begins as a table of expected outcomes does, and is no batch's results."""
    try:
        headings = _header(path, joined_lines(_text_of(path, only_head=True)))[3]
    except InputError:
        return False
    return "Ours (ms)" not in headings


def _poles(cell: str, has_time: bool) -> tuple[str, ...]:
    text = " ".join(cell.casefold().split())
    if text in _NONE or not (text or has_time):
        return ()
    words = [word for word in re.findall(r"\w+", text) if word not in ("and", "pole", "poles")]
    if not words or not all(word in _POLES for word in words):
        what = f'"{cell[:40]}" names no poles' if cell else "The poles are empty, yet a time is given"
        raise ValueError(f"{what}. Write p, n, p+n, or none for no trip.")
    return tuple(pole for pole in "pn" if any(pole in _POLES[word] for word in words))


def _milliseconds(cell: str, factor: float) -> float | None:
    if cell.casefold() in ("", "n/a", *_NONE):
        return None
    found = re.fullmatch(r"[<≤]?=?\s*(.*?)\s*([a-zµμ]{0,2}s)?", cell[:80], re.IGNORECASE | re.DOTALL)
    text, unit = (found[1], time_unit(found[2] or "")) if found else (cell, None)
    value = parse_number(text, "," if "," in text else ".", trust_groups=False)
    if value is None or not 0 <= value < 1e12 or (found and found[2] and not unit):
        raise ValueError(f'"{cell[:40]}" is no time. Write a number of milliseconds, such as 1.5.')
    return value * (1e3 * SECONDS[unit] if unit else factor)


def _row(cells: dict[str, str], columns: dict[str, tuple[int, float]], relays: dict[str, str]) -> Expected:
    if not (
        records := tuple(name.strip() for name in re.split(r"\s\+\s|\|", cells["record"]) if name.strip())
    ):
        raise ValueError("The row names no record. Write its file's name.")
    name = cells.get("relay", "")
    relay = relays.get(re.sub(r"\s*@\s*", "@", name).casefold())
    if not relay and name.casefold() not in ("", "*", "all"):
        raise ValueError(f'There is no relay "{name[:80]}". {suggestion(name, relays.values())}')
    longest, fault = (
        _milliseconds(cells[key], columns[key][1]) if key in cells else None for key in ("longest", "fault")
    )
    return Expected(records, relay, _poles(cells["poles"], longest is not None), longest, fault)


def read_outcomes(path: Path, relays: Sequence[str]) -> list[Expected]:
    """Return a table's rows, or raise one error with the problems of all of them."""
    text = _text_of(path)
    if "\0" in text:
        raise file_error(
            path, f"It is not text. Save the sheet as CSV or XLSX, with the headings {_EXAMPLE}."
        )
    lines = joined_lines(text)
    first, delimiter, columns, headings = _header(path, lines)
    known = {column for column, _ in columns.values()}
    unknown = [
        cell for k, cell in enumerate(headings) if k not in known and re.search(r"(?i)time|ms\b|max", cell)
    ]
    if "longest" not in columns and unknown:  # ignoring it would pass trips that are too slow
        raise file_error(path, f'Is "{unknown[0][:40]}" the longest time? If so, name it longest_ms.', first)
    by_name, rows, problems = {relay.casefold(): relay for relay in relays}, list[Expected](), []
    for number, line in enumerate(lines[first:], first + 1):
        cells = [unguarded(cell).replace("\xa0", " ") for cell in split_cells(line, delimiter)]
        if not any(cells) or cells[0].startswith("#") or cells == headings:
            continue
        if not rows and all(time_unit(cell) or cell.strip("[]()") in ("", "-") for cell in cells):
            units = {k: 1e3 * SECONDS[unit] for k, cell in enumerate(cells) if (unit := time_unit(cell))}
            columns = {key: (k, units.get(k, factor)) for key, (k, factor) in columns.items()}
            continue
        named = {key: cells[column] if column < len(cells) else "" for key, (column, _) in columns.items()}
        # A merged cell holds its record's name only in the first of its rows.
        named["record"] = named["record"] or "|".join(rows[-1].records if rows and named.get("relay") else ())
        try:
            if any(cells[len(headings) :]):
                raise ValueError(
                    f'The row has more cells than there are headings. Quote a cell that holds "{delimiter}".'
                )
            if len(cells) <= columns["poles"][0] and not named.get("relay"):
                raise ValueError(f'"{line[:40]}" is no test. Remove the line, or begin it with #.')
            rows.append(_row(named, columns, by_name))
        except ValueError as error:
            problems.append(Problem(str(error), file=str(path), line=number))
            if len(problems) == _MOST_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    if not rows:
        raise file_error(path, "It has headings but no test. Add a row for each record and relay.")
    return rows
