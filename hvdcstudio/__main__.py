"""The `hvdcstudio` command: a subcommand, or else the window."""

import sys
from pathlib import Path

from hvdcstudio.cli import commands, output
from hvdcstudio.cli.arguments import is_example, open_project
from hvdcstudio.errors import InputError


def _asks_for_window(arguments: list[str]) -> bool:
    if len(arguments) != 1:
        return not arguments
    word = arguments[0]
    if word.startswith("-") or word in commands.NAMES:
        return False
    return bool(Path(word).suffix) or Path(word).exists() or is_example(word)


def _open_window(project: str | None) -> int:
    from hvdcstudio.gui.display import why_no_window

    if reason := why_no_window():
        output.warn(f"{reason} The results follow as text.")
        commands.show_first_fault(project)
        return 0
    from hvdcstudio.gui.app import run

    return run(open_project(project) if project and is_example(project) else project)


def main(arguments: list[str] | None = None) -> int:
    """Run the program, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    output.tolerate_any_console()
    try:
        if _asks_for_window(arguments):
            return _open_window(arguments[0] if arguments else None)
        commands.app(arguments, prog_name="hvdcstudio")
    except InputError as error:
        output.warn(str(error))
        return 2
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
