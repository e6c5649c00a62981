"""Where the shipped examples and icons are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent

# A wheel carries the folder inside the package; a checkout has it alongside.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
