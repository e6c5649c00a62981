"""What the window remembers between starts."""

from pathlib import Path

from PySide6.QtCore import QSettings

from hvdcstudio.eventlog.access import default_log

_MOST_RECENT = 8


def window_folder() -> Path:
    """Return the folder for the layout, unsaved work and errors. It moves with the trip log."""
    log = default_log()
    return log.with_name(f"{log.stem}-window")


class Preferences(QSettings):
    def __init__(self) -> None:
        self.folder = window_folder()
        super().__init__(str(self.folder / "window.ini"), QSettings.Format.IniFormat)

    @property
    def last_folder(self) -> Path:
        """Where file dialogs start. The working folder may be the program's own."""
        return Path(str(self.value("folder") or Path.home()))

    def remember_folder(self, path: Path) -> None:
        self.setValue("folder", str(path.absolute().parent))

    @property
    def recent(self) -> list[Path]:
        return self.paths("recent")

    def paths(self, key: str) -> list[Path]:
        names = self.value(key) or []
        return [
            Path(name) for name in (names if isinstance(names, list) else [names]) if isinstance(name, str)
        ]

    def note(self, path: Path, keep: bool = True) -> None:
        """Put a project first among the recent ones, or take it off the list."""
        path = path.absolute()
        paths = [path] * keep + [other for other in self.recent if other != path]
        self.setValue("recent", [str(other) for other in paths[:_MOST_RECENT]])
