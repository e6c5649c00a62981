"""What every table of the project file has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Table(BaseModel):
    """A table that refuses unknown keys and cannot change, so that threads may share it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def between(low: float, high: float, **details: Any) -> Any:
    """Describe a number's range. The ranges are wide: they catch a wrong unit, not an unusual design."""
    return Field(ge=low, le=high, strict=True, **details)
