"""The location view."""

from hvdcstudio.gui.shell import Shell


def attach(shell: Shell) -> None:
    pass
