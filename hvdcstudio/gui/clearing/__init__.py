"""The clearing study."""

from hvdcstudio.gui.shell import Shell


def attach(shell: Shell) -> None:
    pass
