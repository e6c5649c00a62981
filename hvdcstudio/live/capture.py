"""What a capture file holds, so that a set-up can be made for it."""

from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from hvdcstudio.files.disk import PathLike
from hvdcstudio.streams import ethernet
from hvdcstudio.streams.captures import read_frames
from hvdcstudio.streams.goose import decode_goose
from hvdcstudio.streams.packets import MalformedError
from hvdcstudio.streams.sampled_values import parse_frame

Json = dict[str, Any]

_MOST_CHANGES = 1000
# A duplicate comes within so many frames.
_RECENT_FRAMES = 256


def _addresses(envelope: ethernet.Envelope) -> Json:
    return {key: getattr(envelope, key) for key in ("source", "destination", "vlan", "appid", "simulated")}


def _is_duplicate(frame: bytes, envelope: ethernet.Envelope, recent: deque[bytes]) -> bool:
    """Tell whether a frame has come already by the other way of PRP or HSR."""
    if (at := envelope.sequence_at) is None:
        return False
    if (key := frame[6:12] + frame[at : at + 2] + envelope.pdu.of(frame)) in recent:
        return True
    recent.append(key)
    return False


def _add_samples(streams: dict[object, Json], frame: bytes, recent: deque[bytes]) -> None:
    envelope, asdus = parse_frame(frame)
    if _is_duplicate(frame, envelope, recent):
        return
    for asdu in asdus:
        key = (envelope.source, envelope.appid, asdu.sv_id, envelope.simulated)
        counter = asdu.counter.number(frame)
        if key not in streams:
            data = asdu.data.of(frame)
            words = np.frombuffer(data, ">i4") if not len(data) % 8 else np.empty(0, int)
            streams[key] = _addresses(envelope) | {
                "sv_id": asdu.sv_id,
                "conf_rev": asdu.conf_rev,
                "asdus": len(asdus),
                "data_bytes": len(data),
                "first_values": words[::2].tolist(),
                "first_quality": words[1::2].tolist(),
                "first_counter": counter,
                "highest_counter": counter,
                "samples": 0,
            }
        stream = streams[key]
        stream["samples"] += 1
        stream.update(last_counter=counter, highest_counter=max(stream["highest_counter"], counter))


def _add_goose(blocks: dict[object, Json], frame: bytes, time_ns: int) -> None:
    message = decode_goose(frame)
    names = {key: getattr(message, key) for key in ("control_block", "data_set", "go_id", "conf_rev")}
    block = blocks.setdefault(
        (message.envelope.source, message.control_block, message.simulation),
        _addresses(message.envelope) | names | {"simulated": message.simulation, "frames": 0, "changes": []},
    )
    block["frames"] += 1
    changes = block["changes"]
    if len(changes) < _MOST_CHANGES and not (changes and changes[-1]["state"] == message.state):
        values = [
            v.hex() if isinstance(v, bytes) else None if isinstance(v, float) and not np.isfinite(v) else v
            for v in message.leaves()
        ]
        changes.append(
            {"state": message.state, "time_ns": message.time_ns, "arrived_ns": time_ns, "values": values}
        )


def describe_capture(path: PathLike) -> Json:
    """Return the streams of sampled values and the GOOSE control blocks in a pcap or pcapng file."""
    streams: dict[object, Json] = {}
    blocks: dict[object, Json] = {}
    warnings: list[str] = []
    recent: deque[bytes] = deque(maxlen=_RECENT_FRAMES)
    frames = malformed = first_ns = time_ns = 0
    for time_ns, frame in read_frames(Path(path), warnings):
        first_ns, frames = first_ns if frames else time_ns, frames + 1
        try:
            if (kind := ethernet.ether_type(frame)) == ethernet.SAMPLED_VALUES:
                _add_samples(streams, frame, recent)
            elif kind == ethernet.GOOSE:
                _add_goose(blocks, frame, time_ns)
        except MalformedError as error:
            warnings += [f"Frame {frames} {error}."] * (not malformed)
            malformed += 1
    return {
        "frames": frames,
        "malformed": malformed,
        "first_time_ns": first_ns,
        "last_time_ns": time_ns,
        "sampled_values": list(streams.values()),
        "goose": list(blocks.values()),
        "warnings": warnings,
    }
