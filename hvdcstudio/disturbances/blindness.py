"""Where a relay could not decide while something happened, so that its "no trip" proves nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BlindSpan:
    """Times are on the clock of the replay's events. `cause` completes "it was"."""

    relay: str
    method: str
    from_ms: float
    to_ms: float
    cause: str

    @property
    def text(self) -> str:
        return f"{self.cause} from {self.from_ms:.6g} to {self.to_ms:.6g} ms"
