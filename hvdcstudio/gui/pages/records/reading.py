"""The import preview: how a file was read, with a field to correct each choice."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QFormLayout, QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.files.text import ENCODINGS
from hvdcstudio.gui.pages.records.parts import Choice, Warnings, button, without_flags
from hvdcstudio.gui.widgets.common import (
    ColouredLabel,
    Entry,
    ProblemLabel,
    hint_label,
    menu_text,
    read_number,
    shown_number,
    text_label,
)
from hvdcstudio.gui.widgets.tables import TextTable
from hvdcstudio.records.choices import DATE_ORDERS, DECIMALS, DELIMITERS
from hvdcstudio.records.cutting import dated
from hvdcstudio.records.record import Record
from hvdcstudio.records.units import SECONDS
from hvdcstudio.workflows.importing import Attempt

_TITLES = {
    "encoding": "Encoding",
    "dat": "DAT file",
    "sheet": "Sheet",
    "run": "Run or time axis",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "names_line": "Line of names",
    "units_line": "Line of units",
    "data_line": "First line of data",
    "time_column": "Time column",
    "time_unit": "Time unit",
    "date_order": "Order of dates",
    "rate_hz": "Rate (kHz)",
}
_LISTS: dict[str, Mapping[str, str]] = {
    "encoding": {codec: f"{script} ({codec})" for codec, script in ENCODINGS.items()},
    "delimiter": {name: name for name in DELIMITERS},
    "decimal": {name: name for name in DECIMALS},
    "time_unit": {name: name.replace("us", "µs") for name in SECONDS} | {"d": "days"},
    "date_order": DATE_ORDERS,
}
_OF_TEXT = ("delimiter", "decimal", "names_line", "units_line", "data_line")
_OF_TABLES = ("time_column", "time_unit", "date_order")
_FORMATS = {
    "comtrade": "COMTRADE",
    "csv": "Delimited text",
    "xlsx": "Workbook",
    "out": "PSCAD",
    "psout": "PSCAD",
}
_MOST_LINES, _MOST_LETTERS, _MOST_CHANNELS, _FIRST_VALUES = 200, 300, 500, 3
_CHANNEL_HEADINGS = ("No.", "Channel", "Unit", "First values", "Least", "Greatest", "")


def _summary(record: Record) -> str:
    rate = f"at {record.rate_hz / 1e3:.6g} kHz" if record.rate_hz else "with uneven steps"
    counts = f"{len(record.analog)} analog and {len(record.status)} status channels"
    kind = _FORMATS.get(record.format, record.format.upper())
    start = f", from {date}" if (date := dated(record, 0)) else ""
    return f"{kind}: {len(record.time_s)} samples {rate}, {1e3 * record.time_s[-1]:.6g} ms{start}, {counts}."


def channel_rows(record: Record) -> list[list[str]]:
    """Return the cells for time and the first channels. It reads every sample, so it is no work for the window."""
    time_ms = 1e3 * (record.first_time_s + record.time_s)
    named = [("", "Time", "ms", time_ms, 1.0)]
    named += [
        (str(k), c.name, c.unit, c.values, c.to_primary)
        for k, c in enumerate(record.analog[:_MOST_CHANNELS], 1)
    ]
    rows = []
    for number, name, unit, values, ratio in named:
        *first, low, high = (
            "missing" if np.isnan(value) else f"{value:.6g}"
            for value in (*values[:_FIRST_VALUES], np.fmin.reduce(values), np.fmax.reduce(values))
        )
        rows.append(
            [number, name, unit, ";  ".join(first), low, high, f"secondary, × {ratio:g}" * (ratio != 1)]
        )
    more = len(record.analog) - _MOST_CHANNELS
    return rows + [["", f"… and {more} more", *[""] * 5]] * (more > 0)


class ReadingPage(QWidget):
    """An empty field leaves its choice to detection, and shows in grey what that found."""

    chosen = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self._attempt = Attempt(Path())
        self.choices: dict[str, Any] = {}
        self.lists = {key: Choice(_TITLES[key], 20) for key in _LISTS}
        self.numbers = {key: Entry() for key in _TITLES if key not in (*_LISTS, "dat")}
        self.dat = button("Choose…", "Read the samples from a DAT of another name")
        self.summary, self.problem, self.warnings = text_label(bold=True), ProblemLabel(), Warnings()
        self.lines = TextTable(("Line", "Taken as", "Text"), numeric=(0,))
        self.channels = TextTable(_CHANNEL_HEADINGS, numeric=(0, 4, 5))
        self._nothing = hint_label("The channels are listed here once the file can be read.")
        self._fields: dict[str, QWidget] = {**self.lists, **self.numbers, "dat": self.dat}
        self._lay_out()
        for key, box in self.lists.items():
            box.addItem("")
            for value, text in _LISTS[key].items():
                box.addItem(text, value)
            box.activated.connect(lambda _, key=key: self._choose(key, self.lists[key].currentData()))
        for key, entry in self.numbers.items():
            entry.setAccessibleName(_TITLES[key])
            entry.editingFinished.connect(lambda key=key: self._take_number(key))
        self.dat.clicked.connect(self._choose_dat)

    def _lay_out(self) -> None:
        self._form = QFormLayout(side := QWidget())
        self._form.setContentsMargins(0, 0, 6, 0)
        for key, title in _TITLES.items():
            self._form.addRow(title, self._fields[key])
        self._counting = ColouredLabel("faint", "Lines and columns count from 1. 0 means that there is none.")
        self._form.addRow(ColouredLabel("faint", "A rate replaces the file's own time."))
        self._form.addRow(self._counting)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 44)
        tables = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for part in (self.lines, self.channels, self._nothing):
            tables.addWidget(part)
        tables.setSizes([1000] * 3)
        row, column = QHBoxLayout(self), QVBoxLayout()
        for label in (self.summary, self.problem, self.warnings):
            column.addWidget(label)
        column.addWidget(tables, 1)
        row.addWidget(side)
        row.addLayout(column, 1)

    def _choose(self, key: str, value: Any) -> None:
        if value != self.choices.get(key):
            self.choices = {k: v for k, v in {**self.choices, key: value}.items() if v is not None}
            self.chosen.emit(self.choices)

    def _take_number(self, key: str) -> None:
        entry = self.numbers[key]
        if not entry.isModified():
            return
        entry.setModified(False)
        if key == "sheet":
            self._choose(key, entry.text().strip() or None)
            return
        try:
            value = read_number(entry.text(), self.locale().decimalPoint()) if entry.text().strip() else None
            if value and value % 1 and key != "rate_hz":
                raise InputError("Give a whole number.")
        except InputError as error:
            self.problem.say(f"{_TITLES[key]}: {error}")
            return
        self._choose(key, value if value is None else 1e3 * value if key == "rate_hz" else int(value))

    def _choose_dat(self) -> None:
        folder, kinds = str(self._attempt.path.parent), "Data (*.dat *.DAT);;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Choose this CFG's DAT", folder, kinds)[0]:
            self._choose("dat", Path(name))

    def show_attempt(self, attempt: Attempt, rows: list[list[str]]) -> None:
        """`rows` are the record's `channel_rows`."""
        self._attempt, record = attempt, attempt.record
        self.choices = dict(attempt.choices)
        self._show_fields(attempt)
        self.summary.setText(_summary(record) if record else "It cannot be read like this.")
        self.problem.say(without_flags(attempt.error or "").replace(str(attempt.path), attempt.path.name))
        self.warnings.say(record.warnings if record else ())
        self.channels.fill(rows)
        self.channels.setVisible(bool(rows))
        self._nothing.setVisible(not rows)
        self._show_lines(attempt)
        if field := self._fields.get(attempt.asks_for):
            field.setFocus()

    def _show_fields(self, attempt: Attempt) -> None:
        found, choices, record = attempt.found, attempt.choices, attempt.record
        for key, box in self.lists.items():
            detected = _LISTS[key].get(found.get(key, ""), found.get(key, ""))
            box.setItemText(0, f"Detected: {detected}" if detected and key not in choices else "Detect")
            box.setCurrentIndex(max(box.findData(choices.get(key)), 0))
        for key, entry in self.numbers.items():
            value = choices.get(key)
            if not entry.isModified():
                number = value / 1e3 if value and key == "rate_hz" else value
                entry.setText(str(value or "") if key == "sheet" else shown_number(number))
            entry.setPlaceholderText(f"Detected: {found[key]}" if key in found else "")
        self.numbers["run"].setPlaceholderText(f"1 of {found.get('runs', '?')}")
        self.numbers["rate_hz"].setPlaceholderText("From the file" * bool(record))
        self.dat.setText(menu_text(Path(choices["dat"]).name) if "dat" in choices else "Choose…")
        ending = attempt.path.suffix.lower()[1:]
        is_table = bool(attempt.lines) or ending == "mat"
        visible = dict.fromkeys(_OF_TEXT, bool(attempt.lines)) | dict.fromkeys(_OF_TABLES, is_table)
        visible |= {
            "sheet": "sheet" in found,
            "delimiter": bool(attempt.lines) and "sheet" not in found,
            "dat": ending == "cfg",
            "run": found.get("runs", "1") != "1",
            "encoding": (record.format if record else ending) not in ("pl4", "mat", "psout", "xlsx"),
        }
        for key, is_visible in visible.items():
            self._form.setRowVisible(self._fields[key], is_visible or key in (*choices, attempt.asks_for))
        self._form.setRowVisible(self._counting, is_table)

    def _show_lines(self, attempt: Attempt) -> None:
        names, units, data = (
            int(attempt.found.get(f"{part}_line", 0)) for part in ("names", "units", "data")
        )
        shown = attempt.lines[: max(_MOST_LINES, data + 20)]
        more = map(int, attempt.found.get("more_names_lines", "").split())
        headings = dict.fromkeys([names, *more], "names") | {units: "units"}
        roles = [
            headings.get(number) or ("" if not data else "data" if number >= data else "skipped")
            for number in range(1, len(shown) + 1)
        ]
        texts = (line[:_MOST_LETTERS].replace("\t", " → ") for line in shown)
        self.lines.fill(
            [
                (str(number), role, text)
                for number, (role, text) in enumerate(zip(roles, texts, strict=True), 1)
            ],
            ["n" if role in ("names", "units") else None for role in roles],
        )
        self.lines.setVisible(bool(shown))
