"""What an empty view says: the task that it waits for, or else what to do next."""

from collections.abc import Callable

from PySide6.QtWidgets import QLabel

from hvdcstudio.gui.shell.session import Session

INCOMPLETE = "The grid is not complete yet."


def follow_task(session: Session, label: QLabel, kind: str, next_step: Callable[[], str]) -> None:
    """Keep a view's hint up to date. `kind` is that of the task which fills the view."""

    def show(doing: str = "", share: float = 0) -> None:
        hint = f"{doing}…" if doing and session.tasks.running(kind) else next_step()
        label.setText(hint if session.project else INCOMPLETE)

    session.tasks.progressed.connect(show)
    session.tasks.idle.connect(show)
