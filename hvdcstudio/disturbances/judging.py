"""Judging a replay against what was expected of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.disturbances.run import Run
from hvdcstudio.records.outcomes import Expected
from hvdcstudio.scheme.outcome import Outcome


@dataclass(frozen=True)
class Check:
    """What one relay did in one test. `passed` is None where nothing was expected of it.

    Where the replay could not show what was expected, `was_tried` is off, and it has not passed.

    `time_ms` is when its last pole tripped, from the first sample as an event's is. `operate_ms` and
    `contact_ms`, a real relay's, count from `zero_ms`, which `zero` names: the fault, trigger or first sample.
    """

    relay: str
    expected: Expected | None
    passed: bool | None
    reason: str = ""
    poles: tuple[str, ...] = ()
    time_ms: float | None = None
    operate_ms: float | None = None
    contact_ms: float | None = None
    zero_ms: float = 0.0
    zero: str = "first sample"
    was_tried: bool = True

    @property
    def outcome(self) -> Outcome | None:
        return (
            None
            if self.passed is None
            else "passed"
            if self.passed
            else "failed"
            if self.was_tried
            else "not tried"
        )

    def as_json(self) -> dict[str, Any]:
        expected = self.expected
        return {key: value for key, value in vars(self).items() if key not in ("expected", "was_tried")} | {
            "outcome": self.outcome,
            "poles": list(self.poles),
            "expected_poles": list(expected.poles) if expected else None,
            "longest_ms": expected.longest_ms if expected else None,
        }


def poles_text(poles: Sequence[str]) -> str:
    return "+".join(poles) or "no trip"


def without_trip(run: Mapping[str, Any], relay: str) -> str:
    """Return the word for a relay of a run in JSON that did not trip, or with no name for all of them."""
    ran, blind = run.get("relays", []), [span["relay"] for span in run.get("blind", [])]
    if relay:
        ran, blind = relay in ran, [relay] * (relay in blind)
    return "not run" if not ran else "blind" if blind else "no trip"


def _zero(run: Run, rows: Sequence[Expected]) -> tuple[float, str]:
    if stated := [row.fault_ms for row in rows if row.fault_ms is not None]:
        return stated[0], "fault"
    triggers = [1e3 * (run.start_s[record] + record.trigger_s) for record in run.records if record.trigger_s]
    return (round(min(triggers), 6), "trigger") if triggers else (0.0, "first sample")


def _failure(expected: Expected, first_ms: dict[str, float], zero_ms: float, zero: str) -> str:
    if set(first_ms) != set(expected.poles):
        did = f"tripped {poles_text(sorted(first_ms, reverse=True))}" if first_ms else "did not trip"
        return f"It {did}, but {poles_text(expected.poles)} was expected."
    if first_ms and zero == "fault" and min(first_ms.values()) < zero_ms:
        return f"It tripped {zero_ms - min(first_ms.values()):.3f} ms before the fault."
    if first_ms and expected.longest_ms is not None:
        took = round(max(first_ms.values()) - zero_ms, 6)
        if took > round(expected.longest_ms, 6):
            return (
                f"It tripped {took:.3f} ms after the {zero}, but {expected.longest_ms:g} ms is the longest."
            )
    return ""


def _why_not_tried(run: Run, relay: str, expected: Expected, tripped: Sequence[str]) -> str:
    """Return why a trip that did not come proves nothing. A trip that came is always judged."""
    if tripped and not set(tripped) < set(expected.poles):
        return ""
    if unmeasured := [pole for pole in expected.poles if pole not in run.poles_of(relay)]:
        return f"It did not measure pole {unmeasured[0]}."
    if methods := run.not_run.get(relay):
        return f"It lacked the channels for {' and '.join(methods)}."
    if spans := [span for span in run.blind if span.relay == relay]:
        return f"It was {spans[0].text}, so it could not decide."
    return ""


def _check(run: Run, relay: str, expected: Expected | None, rows: Sequence[Expected]) -> Check:
    if relay not in run.settings.relays:
        return Check(
            relay, expected, False, "It did not run. The replay's warnings say why.", was_tried=False
        )
    first_ms: dict[str, float] = {}
    for trip in run.trips:
        for pole in trip.poles if trip.relay == relay else ():
            first_ms.setdefault(pole, trip.time_ms)
    zero_ms, zero = _zero(run, [expected, *rows] if expected else rows)
    time_ms = max(first_ms.values(), default=None)
    contact = min(
        (c.time_ms for c in run.contacts if c.relay == relay and c.time_ms is not None), default=None
    )
    operate_ms, contact_ms = (None if at is None else round(at - zero_ms, 6) for at in (time_ms, contact))
    reason = _failure(expected, first_ms, zero_ms, zero) if expected else ""
    poles = tuple(sorted(first_ms, reverse=True))
    untried = _why_not_tried(run, relay, expected, poles) if expected else ""
    passed = not (untried or reason) if expected else None
    times = (time_ms, operate_ms, contact_ms, zero_ms)
    return Check(relay, expected, passed, untried or reason, poles, *times, zero, was_tried=not untried)


def judge(run: Run, rows: Sequence[Expected]) -> list[Check]:
    """Return a check for each row, then one unjudged for each other relay that tripped or has a contact.

    A row with no relay is for every relay that ran and has no row of its own. One row's `fault_ms` serves all.
    """
    checks = [_check(run, row.relay, row, rows) for row in rows if row.relay]
    rest = [relay for relay in run.settings.relays if all(row.relay != relay for row in rows)]
    general = [row for row in rows if not row.relay]
    if general and not run.settings.relays:
        return [*checks, Check("", general[0], False, "The replay's warnings say why.", was_tried=False)]
    if general:
        return checks + [_check(run, relay, row, rows) for row in general for relay in rest]
    unjudged = (_check(run, relay, None, rows) for relay in rest)
    return checks + [check for check in unjudged if check.poles or check.contact_ms is not None]
