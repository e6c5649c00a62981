"""A form whose fields are keys of a stream's set-up."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.gui.widgets.common import NumberEdit

Keys = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """`kind` is str, int, float, bool or list, or the choices by their keys. An empty field leaves its key out.

    `applies` says from the choices made so far whether the key means anything. If not, it is hidden and left out.
    """

    key: str
    label: str
    kind: type | Mapping[Any, str]
    hint: str = ""
    applies: Callable[[Keys], bool] = lambda choices: True


def number_in(what: str, text: str) -> float:
    """Return a typed number, read as every number field reads it."""
    edit = NumberEdit(what)
    edit.setText(text)
    return edit.value()


def _parsed(field: Field, text: str) -> Any:
    if field.kind is float:
        return number_in(field.label, text)
    if field.kind is list:
        return [] if text == "none" else [part.strip() for part in text.split(",") if part.strip()]
    if field.kind is not int:
        return text
    if not re.fullmatch("[0-9]{1,20}|0x[0-9a-f]{1,16}", text, re.IGNORECASE):
        raise InputError(f'{field.label}: "{text}" is not a whole number. Type one such as 12 or 0x4000.')
    return int(text, 16 if "x" in text.lower() else 10)


def _widget(field: Field, value: Any, default: Any) -> QWidget:
    if field.kind is bool:
        tick = QCheckBox(field.label)
        tick.setChecked(default if value is None else value)
        return tick
    if isinstance(field.kind, Mapping):
        box = QComboBox()
        for key, text in field.kind.items():
            box.addItem(text, key)
        box.setCurrentIndex(max(0, box.findData(default if value is None else value)))
        return box
    text = ", ".join(value) or "none" if isinstance(value, list) else "" if value is None else str(value)
    usual = "" if default in (None, "", ()) else str(default)
    return QLineEdit(text.removesuffix(".0" * (field.kind is float)), placeholderText=field.hint or usual)


class KeyForm(QWidget):
    choice_changed = Signal()

    def __init__(self, fields: list[Field], keys: Keys, defaults: Keys) -> None:
        super().__init__()
        self._fields, self._defaults, self._form = fields, defaults, QFormLayout(self)
        self.widgets = {
            field.key: _widget(field, keys.get(field.key), defaults.get(field.key)) for field in fields
        }
        for field, widget in zip(fields, self.widgets.values(), strict=True):
            widget.setAccessibleName(field.label)
            self._form.addRow("" if field.kind is bool else field.label, widget)
            if isinstance(widget, QComboBox):
                widget.currentIndexChanged.connect(self.choice_changed)

    def choices(self) -> Keys:
        return {key: box.currentData() for key, box in self.widgets.items() if isinstance(box, QComboBox)}

    def show_applying(self, choices: Keys) -> None:
        for row, field in enumerate(self._fields):
            self._form.setRowVisible(row, field.applies(choices))

    def values(self, choices: Keys) -> Keys:
        keys = {}
        for field in (field for field in self._fields if field.applies(choices)):
            widget = self.widgets[field.key]
            if isinstance(widget, QComboBox):
                keys[field.key] = widget.currentData()
            elif isinstance(widget, QCheckBox):
                keys[field.key] = widget.isChecked()
            elif isinstance(widget, QLineEdit) and (text := widget.text().strip()):
                keys[field.key] = _parsed(field, text)
        return {key: value for key, value in keys.items() if value is not None}
