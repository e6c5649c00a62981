"""A record at another rate."""

from dataclasses import replace

import numpy as np

from hvdcstudio.errors import file_error, require_range
from hvdcstudio.records.formats import records_in as records_in
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.measuring import resample


def at_rate(record: Record, rate_khz: float) -> Record:
    """Return the record at an even rate, through the measuring filter if that is slower than its own."""
    require_range("sampling rate", rate_khz, 1e-3, 1e6, " kHz")
    if len(record.time_s) < 2:
        raise file_error(record.label, "It has only one sample. Export a longer stretch.")
    rate_hz, count = 1e3 * rate_khz, int(record.time_s[-1] * 1e3 * rate_khz + 1e-6) + 1
    require_size(record.label, len(record.analog) + len(record.status), count)
    filtered, follow_all = rate_hz * record.time_s[-1] < 0.999 * (len(record.time_s) - 1), np.array([np.inf])
    analog = [
        replace(
            c, values=resample(record.time_s, c.values[None], rate_hz, record.gaps, follow_all, filtered)[0]
        )
        for c in record.analog
    ]
    time_s = np.arange(count) / rate_hz
    held = np.searchsorted(record.time_s, time_s + 1e-6 / rate_hz, "right") - 1
    status = tuple(replace(channel, values=channel.values[held]) for channel in record.status)
    return replace(record, time_s=time_s, rate_hz=rate_hz, analog=tuple(analog), status=status, gaps=())
