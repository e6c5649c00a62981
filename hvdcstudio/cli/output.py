"""Printing. Users' text is never read as markup."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from hvdcstudio.workers.progress import Progress

_PIPE_WIDTH = 200


def _without_control_codes(text: str) -> str:
    """Return text without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str = "") -> None:
    print(_without_control_codes(text))


def warn(text: str) -> None:
    print(_without_control_codes(text), file=sys.stderr)


def as_json(result: object) -> None:
    print(json.dumps(result, indent=1, allow_nan=False))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        grid.add_column(Text(heading), overflow="fold")
    for row in rows:
        grid.add_row(*(Text(_without_control_codes(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar(what: str) -> Iterator[Progress]:
    """Show progress on standard error, if a person is watching it."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    with Bar(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=1)
        yield lambda share: bar.update(task, completed=share)
