"""Setting up a stream, listening to it, and playing a record into it."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

from hvdcstudio.errors import require_range
from hvdcstudio.eventlog.access import default_log
from hvdcstudio.files.disk import PathLike
from hvdcstudio.live.event_logger import Notification, records_folder
from hvdcstudio.live.listener import Listener
from hvdcstudio.live.plan import plan_stream
from hvdcstudio.live.playing import CONNECT_S, Playback, open_far_end, send_in_time
from hvdcstudio.project.editing import Section
from hvdcstudio.project.model import Project
from hvdcstudio.project.streams import Stream, stream_keys
from hvdcstudio.project.streams import make_stream as make_stream
from hvdcstudio.records.record import Record
from hvdcstudio.streams.captures import Frame, write_pcap
from hvdcstudio.studies.projects import edit_project


def listen(
    project: Project,
    stream: Stream | str,
    seconds: float | None = None,
    *,
    method: str | None = None,
    variant: str = "secure",
    log: PathLike | Literal[False] | None = None,
    records: PathLike | None = None,
    arm: bool = False,
    on_ready: Callable[[Listener], None] = lambda listener: None,
    on_news: Callable[[Notification], None] = lambda notification: None,
) -> dict[str, Any]:
    """Run the project's relays on a stream, or on the one that the project saves under that name.

    Events go to the trip log unless `log` is False, and their records to `records` or else beside the log.
    Trips go back to the simulator only with `arm`. The seconds count from `on_ready`.
    """
    if seconds is not None:
        require_range("time to listen", seconds, 0, 1e9, " s")
    plan = plan_stream(project, stream, method=method, variant=variant)
    file = None if log is False else Path(log or default_log())
    folder = Path(records) if records else file and records_folder(file)
    with Listener(plan, file, folder, on_news) as listener:
        listener.arm(arm)
        on_ready(listener)
        listener.run(math.inf if seconds is None else seconds)
    return listener.result()


def play(
    record: Record, stream: Stream, *, per_packet: int | None = None, lead_ms: float = 0
) -> dict[str, Any]:
    """Send a record in real time to the listener that has this set-up, or write it to its capture file.

    For `lead_ms` beforehand the record's first millisecond is repeated, which gives blocked relays time to arm.
    """
    playback = Playback(record, stream, per_packet, lead_ms)
    start_ns = time.time_ns()
    if stream.transport == "capture":
        frames = [Frame(start_ns + round(1e9 * due_s), packet) for due_s, packet in playback.packets()]
        write_pcap(Path(stream.address), frames)
        sent = {"packets": len(frames), "late_ms": 0.0}
    else:
        with closing(open_far_end(stream)) as link:
            sent = send_in_time(link, playback.packets(start_ns))
            link.finish(CONNECT_S)
    names = [channel.name for channel in stream.channels]
    facts = {"samples": playback.samples, "rate_hz": playback.rate_hz, "channels": names}
    return {**facts, **sent, "warnings": playback.warnings}


def save_stream(project: Project, name: str, stream: Stream | None) -> Project:
    """Return a copy of the project that holds this set-up, or with None no longer holds one of that name."""
    at = ("streams", name)
    if stream is None:
        return edit_project(project, {at: None})
    new = stream_keys(stream)
    if name not in project.streams:
        return edit_project(project, {at: Section(new)})
    # Only the keys that differ are written, so that the user's comments stay.
    old = stream_keys(project.streams[name])
    return edit_project(
        project, {(*at, key): new.get(key) for key in new | old if new.get(key) != old.get(key)}
    )
