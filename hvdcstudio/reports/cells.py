"""Users' text in a workbook's cell."""

from typing import Any


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text as text. The library would take one within <r> and </r> for its own XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *[style] * bool(style))
    else:
        sheet.write_string(row, column, text, style)
