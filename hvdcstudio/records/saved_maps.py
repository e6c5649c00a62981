"""Which of a project's channel maps are for a record."""

from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import PurePath

from hvdcstudio.errors import file_error, require_choice
from hvdcstudio.files.text import plain
from hvdcstudio.project.channel_maps import CONTACTS, ChannelMap, MappedChannel, split_target
from hvdcstudio.project.model import Project
from hvdcstudio.project.streams import is_stream_label
from hvdcstudio.records.columns.names import split_unit
from hvdcstudio.records.record import Channel, Record, StatusChannel


def stem_of(record: Record) -> str:
    """Return the record's name without its ending. A PSCAD run has one, whichever of its files was opened."""
    return record.details["run"] if record.format == "out" else PurePath(record.name).stem


class Sources:
    """A record's analog channels, then its status ones, found by name.

    In a live run's record, `own_trips` are the channels of our own relays' trips, which are no contacts.
    There `RELAY real relay` is that relay's `trip` contact.
    """

    def __init__(self, record: Record) -> None:
        self.record = record
        self.channels: list[Channel | StatusChannel] = [*record.analog, *record.status]
        self._by_name = defaultdict(list)
        self.own_trips = set[int]()
        live = range(len(record.analog), len(self.channels)) if is_stream_label(record.station) else ()
        # Maps that were saved when fewer notations were read name a channel by more or less than its name.
        self._by_heading = defaultdict(list)
        for index, analog in enumerate(record.analog):
            for name in {analog.heading, split_unit(analog.heading)[0]} - {""}:
                self._by_heading[plain(name)].append(index)
        for index, channel in enumerate(self.channels):
            if index in live and channel.name.endswith((" trip_p", " trip_n")):
                self.own_trips.add(index)
                continue
            self._by_name[plain(channel.name)].append(index)
            if index in live and channel.name.endswith(" real relay"):
                self._by_name[plain(channel.name.removesuffix("real relay") + "trip")].append(index)

    def named(self, name: str, with_status: bool = False) -> list[int]:
        found = self._by_name.get(plain(name)) or self._by_heading.get(plain(name), [])
        return [index for index in found if with_status or index < len(self.record.analog)]

    def find(self, target: str, entry: MappedChannel) -> int | None:
        """Return the index of an entry's source, unless it is absent or the entry could mean several."""
        found = self.named(entry.source, split_target(target)[1] in CONTACTS)
        if len(found) == 1:
            return found[0]
        return entry.number - 1 if entry.number and entry.number - 1 in found else None

    def entry(self, index: int) -> MappedChannel:
        """Return the entry that finds a channel."""
        name = self.channels[index].name
        return MappedChannel(source=name, number=index + 1 if len(self.named(name, True)) > 1 else None)


def present(chosen: ChannelMap, sources: Sources) -> dict[str, int]:
    """Return the source of each target, for the relays whose measurements are all in the record."""
    found = {target: sources.find(target, entry) for target, entry in chosen.channels.items()}
    parts = {target: split_target(target) for target in found}
    lacking = {parts[t][0] for t, index in found.items() if index is None and parts[t][1] not in CONTACTS}
    return {t: index for t, index in found.items() if index is not None and parts[t][0] not in lacking}


def _other_purpose(chosen: ChannelMap, record: Record) -> str:
    if chosen.station and plain(chosen.station) != plain(record.station):
        return f'is for records of the station "{chosen.station}"'
    names = (plain(record.name), plain(stem_of(record)))
    if chosen.files and not any(fnmatchcase(name, plain(chosen.files)) for name in names):
        return f'is for files named "{chosen.files}"'
    return ""


def maps_for(project: Project, sources: Sources) -> list[str]:
    """Return the names of the maps in force. Of two that share a signal or a channel, the narrower one holds."""
    record = sources.record
    if record.channel_map is not None:
        require_choice("channel map", record.channel_map, project.channel_maps)
        return [record.channel_map]
    fitting = []
    for name, chosen in project.channel_maps.items():
        if not _other_purpose(chosen, record) and (found := present(chosen, sources)):
            claims = {*found, *found.values()}
            fitting.append(((bool(chosen.station) + bool(chosen.files), len(found)), name, claims))
    taken: list[tuple[tuple[int, int], str, set[object]]] = []
    for rank, name, claims in sorted(fitting, key=lambda entry: entry[0], reverse=True):
        rival = next((entry for entry in taken if entry[2] & claims), None)
        if rival is None:
            taken.append((rank, name, set(claims)))
        elif (
            rival[0] == rank
            and project.channel_maps[name].channels != project.channel_maps[rival[1]].channels
        ):
            remedy = "Give each a station or a files pattern, or name one with --map."
            raise file_error(
                record.label, f'The channel maps "{rival[1]}" and "{name}" both fit it. {remedy}'
            )
    return [name for _, name, _ in taken]


def near_misses(project: Project, record: Record) -> Iterator[str]:
    """Yield why each map that has most of a record's channels is not wholly in force."""
    sources = Sources(record)
    for name, chosen in project.channel_maps.items():
        absent = [
            entry.source for target, entry in chosen.channels.items() if sources.find(target, entry) is None
        ]
        if 2 * len(absent) <= len(chosen.channels) > 0:
            if purpose := _other_purpose(chosen, record):
                yield f'The channel map "{name}" has these channels, but {purpose}.'
            elif absent:
                yield f'The channel map "{name}" needs "{absent[0]}", which {record.name} lacks or has twice.'
