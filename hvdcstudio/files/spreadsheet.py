"""Text that goes to a spreadsheet and comes back."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA = r"\s*[=+\-@]"


def csv_text(rows: Iterable[Sequence[str | float | None]]) -> str:
    """Return rows as CSV. An apostrophe keeps a spreadsheet from running text that looks like a formula."""
    out = io.StringIO()
    for row in rows:
        csv.writer(out).writerow(f"'{c}" if isinstance(c, str) and re.match(_FORMULA, c) else c for c in row)
    return out.getvalue()


def unguarded(cell: str) -> str:
    """Return a cell without the apostrophe that `csv_text` put before it."""
    return cell[1:] if re.match(f"'{_FORMULA}", cell) else cell
