"""Opening, mapping and exporting records, and replaying a folder of them."""

from hvdcstudio.gui.pages.records.commands import RecordCommands
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.records.formats import KINDS


def _filter(title: str, endings: tuple[str, ...]) -> str:
    return f"{title} ({' '.join(f'*{ending} *{ending.upper()}' for ending in endings)})"


def attach(shell: Shell) -> None:
    every = _filter("Records", tuple(ending for endings in KINDS.values() for ending in endings))
    shell.record_filter = ";;".join([every, *(_filter(*kind) for kind in KINDS.items()), "All files (*)"])
    shell.open_records = RecordCommands(shell).open
