"""Opening, mapping and exporting records."""

from hvdcstudio.gui.shell import Shell


def attach(shell: Shell) -> None:
    pass
