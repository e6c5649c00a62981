"""What a MAT file holds, whatever its version."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.text import decode
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.limits import CHANNELS, VALUES, require_size

ADVICE = "In MATLAB, save plain arrays with a time vector t, or save a timeseries with -v7.3."
DEEPEST = 8


def lines_of(letters: Array) -> list[str]:
    """Return the rows of a matrix of bytes as text."""
    rows = np.asarray(letters, order="C").astype(np.uint8)
    return [decode(row.tobytes().partition(b"\0")[0])[0].strip() for row in rows]


@dataclass
class Variables:
    """Real arrays in MATLAB's own shape, and lists of text, by dotted names such as `out.signals(2).values`.

    `objects` names what could not be read. `units` and `names` label single arrays. `letters` has the
    codes of matrices of text, which may be meant by columns.
    """

    path: Path
    arrays: dict[str, Array] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    letters: dict[str, Array] = field(default_factory=dict)
    objects: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    _values: int = 0
    _entries: int = 0

    def reserve(self, values: int) -> None:
        """Count one more entry and its values against the limits, before it is read."""
        self._values, self._entries = self._values + values, self._entries + 1
        if self._entries > 5 * CHANNELS:
            require_size(self.path, self._entries)
        if self._values > VALUES:
            require_size(self.path, 1, self._values)

    def damaged(self, where: str) -> InputError:
        return file_error(self.path, f"The MAT file is cut short or damaged {where}. Save or copy it again.")
