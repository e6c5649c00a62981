"""Confirming which channel is which relay's signal, beside a plot of what the relay would get."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QSplitter, QVBoxLayout, QWidget

from hvdcstudio.disturbances.maps.correcting import set_signal, with_relay, without_relay
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.errors import InputError
from hvdcstudio.gui.pages.records.parts import Choice, Preview, Warnings, button, in_row
from hvdcstudio.gui.pages.records.signal_rows import SignalRows
from hvdcstudio.gui.widgets.common import Entry, scrolled, text_label
from hvdcstudio.presentation.previews import mapped_plots
from hvdcstudio.project.model import Project


class ChannelsPage(QWidget):
    """`edited` gives a function from the draft on show to the corrected one."""

    edited = Signal(object)
    exchange_wanted = Signal(str, str)
    refused = Signal(object)

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self._relays = project, list(map(str, project.relays))
        self._shown: tuple[MapDraft, Mapping[str, Any]] | None = None
        self.relay, self.move_to = Choice("Relay", 18), Choice("Give these channels to", 12)
        self.relay.addItems(self._relays)
        self.move_to.addItems(self._relays)
        self.propose = button("Propose", "Find this relay's signals among the channels that are free")
        self.clear = button("Clear", "Map no channel to this relay")
        self.signals, self.warnings = SignalRows(project), Warnings()
        self.methods = text_label()
        self.preview = Preview("Choose this relay's channels, or press Propose, to see what it would get.")
        self.name, self.station, self.files = Entry(), Entry(), Entry()
        for entry, name, hint in (
            (self.name, "Name of the map", ""),
            (self.station, "Only for the recorder's station", "any"),
            (self.files, "Only for files named", "any, or such as *_north"),
        ):
            entry.setAccessibleName(name)
            entry.setPlaceholderText(hint)
            entry.editingFinished.connect(lambda entry=entry: self._take_scope(entry))
        self._lay_out()
        self.relay.activated.connect(self._show_relay)
        self.move_to.activated.connect(self._move)
        self.propose.clicked.connect(
            lambda: self._edit(lambda draft, relay: with_relay(project, draft, relay))
        )
        self.clear.clicked.connect(lambda: self._edit(without_relay))
        self.signals.edited.connect(self._set_signal)
        self.signals.refused.connect(self.refused)

    def _lay_out(self) -> None:
        parts, column = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False), QVBoxLayout(self)
        parts.addWidget(scrolled(self.signals))
        parts.addWidget(self.preview)
        parts.setStretchFactor(1, 1)
        parts.setSizes([self.signals.minimumSizeHint().height() + 8, 200])
        column.addWidget(
            in_row(
                QLabel("Relay"),
                self.relay,
                self.propose,
                self.clear,
                0,
                QLabel("These channels belong to"),
                self.move_to,
            )
        )
        column.addWidget(parts, 1)
        column.addWidget(self.methods)
        column.addWidget(self.warnings)
        scope = [
            part for e in (self.name, self.station, self.files) for part in (QLabel(e.accessibleName()), e)
        ]
        column.addWidget(in_row(*scope))

    @property
    def _relay(self) -> str:
        return self._relays[self.relay.currentIndex()]

    def _edit(self, change: Callable[[MapDraft, str], MapDraft]) -> None:
        relay = self._relay
        self.edited.emit(lambda draft: change(draft, relay))

    def _set_signal(self, signal: str, number: int, keys: dict[str, Any] | None) -> None:
        def change(draft: MapDraft, relay: str) -> MapDraft:
            return set_signal(self._project, draft, f"{relay} {signal}", number, keys)

        self._edit(change)

    def _take_scope(self, entry: Entry) -> None:
        if not entry.isModified():
            return
        entry.setModified(False)
        text, key = entry.text().strip(), "station" if entry is self.station else "files"
        self.edited.emit(
            lambda d: replace(d, name=text) if entry is self.name else d.with_keys(**{key: text})
        )

    def _move(self, index: int) -> None:
        old = self._relay
        self.relay.setCurrentIndex(index)
        self.exchange_wanted.emit(old, self._relay)

    def show_draft(self, draft: MapDraft, described: Mapping[str, Any]) -> None:
        is_new = not self._shown or self._shown[0].record is not draft.record
        self._shown, mapped = (draft, described), [relay for relay in draft.relays if relay in self._relays]
        for index, relay in enumerate(self._relays):
            self.relay.setItemText(index, relay + "  (mapped)" * (relay in mapped))
        if is_new and mapped:
            self.relay.setCurrentIndex(self._relays.index(mapped[0]))
        for entry, text in (
            (self.name, draft.name),
            (self.station, draft.map.station),
            (self.files, draft.map.files),
        ):
            if not entry.isModified():
                entry.setText(text)
        self.warnings.say(described["warnings"])
        self._show_relay()

    def _show_relay(self) -> None:
        assert self._shown
        (draft, described), relay = self._shown, self._relay
        self.move_to.setCurrentIndex(self.relay.currentIndex())
        for field in (self.move_to, self.clear):
            field.setEnabled(relay in draft.relays)
        self.propose.setEnabled(relay not in draft.relays)
        self.signals.show_relay(draft, relay, described)
        self.methods.setText(described["methods"].get(relay, ""))
        try:
            plots = mapped_plots(self._project, draft, relay)
        except InputError:  # the warnings give the cause
            plots = []
        self.preview.show_plots(plots, (0.0, 1e3 * float(draft.record.time_s[-1]) or 1e-6))
