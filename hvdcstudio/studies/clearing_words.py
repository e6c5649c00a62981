"""Switching and clearing in words, the same in the window, the commands and the reports."""

from collections.abc import Mapping
from typing import Any

Json = Mapping[str, Any]

TIMELINE_HEADINGS = ("Time (ms)", "Where", "What", "Poles", "Detail")


def moment_cells(moment: Json) -> list[str]:
    """Return the cells under `TIMELINE_HEADINGS`."""
    return [
        f"{moment['time_ms']:.3f}",
        moment["where"],
        moment["what"],
        "+".join(moment["poles"]),
        moment["detail"],
    ]
