"""When each record of one disturbance begins."""

from collections.abc import Sequence
from dataclasses import replace

from hvdcstudio.errors import InputError
from hvdcstudio.records.record import Record


def begins(records: Sequence[Record]) -> dict[Record, float]:
    """Return when each record begins, in seconds after the earliest, with the user's offsets.

    Dates align dated records, and their own times align simulators' files. A mix starts together.
    """
    dates = [record.start_ns for record in records if record.start_ns is not None]
    own = {
        record: record.offset_s
        + (
            ((record.start_ns or 0) - min(dates)) / 1e9 * (len(dates) == len(records))
            if dates
            else record.first_time_s
        )
        for record in records
    }
    return {record: round(start - min(own.values()), 12) for record, start in own.items()}


def trigger_offset_ms(reference: Record, record: Record) -> float:
    """Return the offset that puts a record's trigger, or else its first sample, on the reference's."""
    pair = [reference, plain := replace(record, offset_s=0)]
    has_triggers = None not in (reference.trigger_s, record.trigger_s)
    at = {r: start + (r.trigger_s or 0) * has_triggers for r, start in begins(pair).items()}
    return round(1e3 * (at[reference] - at[plain]), 6)


def start_times(records: Sequence[Record]) -> dict[Record, float]:
    """Return when each record begins, in seconds after the earliest. They must overlap."""
    starts = begins(records)
    first, last = min(records, key=lambda r: starts[r] + r.time_s[-1]), max(records, key=starts.__getitem__)
    if starts[last] > starts[first] + first.time_s[-1]:
        moved = max(first, last, key=records.index)
        offset = trigger_offset_ms(first if moved is last else last, moved)
        raise InputError(
            f"By their dates, {first.label} ends before {last.label} begins, so they are not one disturbance. "
            f"If a clock was wrong, give {moved.name} an offset: --offset-ms {offset:.15g} would align them. "
            "Otherwise replay them one by one."
        )
    return starts


def alignment_warnings(records: Sequence[Record]) -> list[str]:
    texts = [f"{r.name} was moved by {1e3 * r.offset_s:+.12g} ms, as you set." for r in records if r.offset_s]
    if len({record.start_ns is None for record in records}) > 1:
        texts.append(
            "Not every record has a date, so their first samples count as simultaneous. Check the offset."
        )
    if len({r.details["time_code"] for r in records if "time_code" in r.details}) > 1:
        texts.append("The records' clocks keep different time zones. Their dates were compared as written.")
    return texts
