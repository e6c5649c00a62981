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
from hvdcstudio.live.plan import files_folder, plan_stream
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

    Args:
        project: The project.
        stream: A set-up from `make_stream`, or the name of one in the project.
        seconds: How long to listen, in s from `on_ready`. With None, until the stream ends or is stopped.
        method: The one method to run, in place of those that the project names.
        variant: "secure", or "published" for the paper's own rule.
        log: The trip log's file, or False to log nothing. The user's own by default.
        records: The folder for the events' records. Beside the log by default.
        arm: Whether trips go back to the simulator.
        on_ready: Called with the listener once it can receive.
        on_news: Called with each event or message as it comes.

    Returns:
        What `hvdcstudio listen --json` prints.

    Raises:
        InputError: The set-up does not suit the project, or its address cannot be opened.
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
    record: Record,
    stream: Stream,
    *,
    per_packet: int | None = None,
    lead_ms: float = 0,
    project: Project | None = None,
) -> dict[str, Any]:
    """Send a record in real time to the listener that has this set-up, or write it to its capture file.

    Args:
        record: The record.
        stream: The listener's set-up.
        per_packet: The samples in each packet. By default, what is usual for the format.
        lead_ms: For how many ms the record's first millisecond is repeated beforehand, which gives blocked
            relays time to arm.
        project: The project that saves the set-up. A capture file's name counts from its folder, as for `listen`.

    Returns:
        What `hvdcstudio play --json` prints.

    Raises:
        InputError: The record does not suit the set-up, or the listener cannot be reached.
    """
    playback = Playback(record, stream, per_packet, lead_ms)
    start_ns = time.time_ns()
    if stream.transport == "capture":
        frames = [Frame(start_ns + round(1e9 * due_s), packet) for due_s, packet in playback.packets()]
        write_pcap(files_folder(project) / stream.address, frames)
        sent = {"packets": len(frames), "late_ms": 0.0}
    else:
        with closing(open_far_end(stream)) as link:
            sent = send_in_time(link, playback.packets(start_ns))
            link.finish(CONNECT_S)
    names = [channel.name for channel in stream.channels]
    facts = {"samples": playback.samples, "rate_hz": playback.rate_hz, "channels": names}
    return {**facts, **sent, "warnings": playback.warnings}


def save_stream(project: Project, name: str, stream: Stream | None) -> Project:
    """Return a copy of the project that holds this set-up, or with None no longer holds one of that name.

    Args:
        project: The project.
        name: The set-up's name.
        stream: A set-up from `make_stream`, or None.

    Returns:
        The copy. Nothing is saved.

    Raises:
        InputError: The changed project has mistakes.
    """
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
