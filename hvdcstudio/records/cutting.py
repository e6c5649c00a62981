"""A stretch of a record, and its dates."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.records.formats import records_in as records_in
from hvdcstudio.records.record import Record


def stretch(record: Record, start_ms: float | None = None, stop_ms: float | None = None) -> Record:
    """Return the samples from `start_ms` to `stop_ms` after the first, with the date and trigger kept right."""
    end_ms = 1e3 * float(record.time_s[-1])
    start_ms, stop_ms = start_ms or 0, end_ms if stop_ms is None else stop_ms
    slack = 1e-12 * end_ms
    first = int(np.searchsorted(record.time_s, (start_ms - slack) / 1e3))
    stop = int(np.searchsorted(record.time_s, (stop_ms + slack) / 1e3, "right"))
    if not (first < stop and start_ms <= stop_ms):
        text = f"It has no sample from {start_ms:g} to {stop_ms:g} ms. Choose a stretch within 0 to {end_ms:g} ms."
        raise file_error(record.label, text)
    rows, begin = slice(first, stop), float(record.time_s[first])
    trigger = record.trigger_s
    return replace(
        record,
        time_s=record.time_s[rows] - begin,
        analog=tuple(replace(channel, values=channel.values[rows]) for channel in record.analog),
        status=tuple(replace(channel, values=channel.values[rows]) for channel in record.status),
        start_ns=None if record.start_ns is None else record.start_ns + round(1e9 * begin),
        first_time_s=record.first_time_s + begin,
        trigger_s=trigger - begin if trigger is not None and trigger >= begin else None,
        gaps=tuple(row - first for row in record.gaps if first <= row < stop - 1),
    )


def dated(record: Record, after_s: float | None) -> str | None:
    """Return the date and time so long after the first sample, if the record has a date."""
    if record.start_ns is None or after_s is None:
        return None
    try:
        moment = datetime(1970, 1, 1) + timedelta(
            microseconds=(record.start_ns + round(1e9 * after_s)) // 1000
        )
    except OverflowError:
        return None
    return moment.isoformat(" ", "microseconds")
