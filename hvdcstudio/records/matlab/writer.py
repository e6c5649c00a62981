"""Writing a record as MAT version 5."""

import io

import numpy as np

from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.record import Record


def _cells(texts: list[str]) -> Array:
    return np.array(texts, object).reshape(1, -1)


def mat_bytes(record: Record) -> bytes:
    """Return `time`, then primary `values` with their `names` and `units`, then `status` with `status_names`."""
    from scipy.io import savemat  # slow to import

    variables = {"time": record.time_s + (record.first_time_s + record.offset_s)}
    if record.analog:
        variables["values"] = np.column_stack([c.values * c.to_primary for c in record.analog])
        variables["names"] = _cells([channel.name for channel in record.analog])
        variables["units"] = _cells([channel.unit for channel in record.analog])
    if record.status:
        variables["status"] = np.column_stack([channel.values for channel in record.status])
        variables["status_names"] = _cells([channel.name for channel in record.status])
    out = io.BytesIO()
    savemat(out, variables, oned_as="column")
    return out.getvalue()
