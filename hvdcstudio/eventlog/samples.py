"""Records as the trip log knows them: by a hash, and where no file holds them, sample by sample."""

import hashlib
import io
import json
from collections.abc import Sequence

import numpy as np

from hvdcstudio.records.record import Channel, Record, StatusChannel

# 16 MB before compression.
_MOST_VALUES = 2_000_000
_FACTS = ("rate_hz", "name", "station", "start_ns", "trigger_s")


def fingerprint(records: Sequence[Record]) -> str:
    """Return a hash of the records' times, channel names and values, whatever format they came in."""
    digest = hashlib.sha256()
    for record in records:
        digest.update(np.ascontiguousarray(record.time_s).data)
        for channel in record.analog:
            digest.update(f"{channel.name}\0{channel.unit}\0{channel.to_primary}\0".encode())
            digest.update(np.ascontiguousarray(channel.values).data)
    return digest.hexdigest()


def pack(records: Sequence[Record]) -> bytes | None:
    """Return records as a numpy archive, every bit kept, or None if they are too large for the log."""
    if sum(len(record.time_s) * len(record.analog) for record in records) > _MOST_VALUES:
        return None
    about, arrays, file = [], [], io.BytesIO()
    for record in records:
        about.append(
            {name: getattr(record, name) for name in _FACTS}
            | {
                "gaps": list(map(int, record.gaps)),
                "analog": [(c.name, c.unit, c.to_primary) for c in record.analog],
                "status": [c.name for c in record.status],
            }
        )
        arrays += [
            record.time_s,
            *(np.array([c.values for c in kind]) for kind in (record.analog, record.status)),
        ]
    np.savez_compressed(file, *arrays, about=np.frombuffer(json.dumps(about, default=int).encode(), np.uint8))
    return file.getvalue()


def unpack(packed: bytes) -> list[Record]:
    records = []
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        for k, about in enumerate(json.loads(archive["about"].tobytes())):
            time_s, analog, status = (archive[f"arr_{3 * k + part}"] for part in range(3))
            channels = zip(about["analog"], analog, strict=True)
            records.append(
                Record(
                    time_s=time_s,
                    analog=tuple(Channel(name, unit, row, ratio) for (name, unit, ratio), row in channels),
                    status=tuple(map(StatusChannel, about["status"], status)),
                    gaps=tuple(about["gaps"]),
                    **{name: about[name] for name in _FACTS},
                )
            )
    return records
