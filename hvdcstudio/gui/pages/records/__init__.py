"""Opening, mapping and exporting records, and replaying a folder of them."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from hvdcstudio.gui.pages.records.commands import RecordCommands
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.records.formats import KINDS


def _filter(title: str, endings: tuple[str, ...]) -> str:
    return f"{title} ({' '.join(f'*{ending} *{ending.upper()}' for ending in endings)})"


def _choose_records(shell: Shell) -> None:
    every = _filter("Records", tuple(ending for endings in KINDS.values() for ending in endings))
    filters = ";;".join([every, *(_filter(*kind) for kind in KINDS.items()), "All files (*)"])
    title = "Open a record, or one from each end of the line"
    names = QFileDialog.getOpenFileNames(shell.window(), title, shell.files.folder, filters)[0]
    shell.open_files([Path(name) for name in names])


def attach(shell: Shell) -> None:
    choose = shell.add_command("Study", "Open &record…", "Ctrl+R", partial(_choose_records, shell))
    shell.add_tool(choose, "record", "Open record")
    shell.open_records = RecordCommands(shell).open
