"""A record's channel map before it is saved."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hvdcstudio.project.channel_maps import ChannelMap, MappedChannel, split_target
from hvdcstudio.records.record import Record

SET, SAVED = "as you set it", "saved in the project"


@dataclass(frozen=True)
class MapDraft:
    """A record's channel map before it is saved. `reasons` explain its entries, and `unsure` ones need a look.

    `guessed` are the relays that neither the channels' names nor the user gave.
    """

    record: Record
    name: str
    map: ChannelMap
    reasons: Mapping[str, str] = field(default_factory=dict)
    unsure: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    guessed: frozenset[str] = frozenset()

    @property
    def relays(self) -> list[str]:
        return list(dict.fromkeys(split_target(target)[0] for target in self.map.channels))

    @property
    def is_corrected(self) -> bool:
        return SET in self.reasons.values()

    @property
    def is_needed(self) -> bool:
        """Off where every channel would bind by its name just so, and no map is worth saving."""
        entries = self.map.channels.items()
        is_plain = all(entry == MappedChannel(source=target) for target, entry in entries)
        return self.is_corrected or SAVED in self.reasons.values() or not (entries and is_plain)

    def with_entry(self, target: str, entry: MappedChannel | None) -> "MapDraft":
        """Return a copy in which the user has set a signal, or with None has cleared it."""
        channels = {key: value for key, value in {**self.map.channels, target: entry}.items() if value}
        reasons = {**self.reasons, target: SET}
        return replace(self.with_keys(channels=channels), reasons=reasons, unsure=self.unsure - {target})

    def with_keys(self, **keys: Any) -> "MapDraft":
        return replace(self, map=self.map.model_copy(update=keys))


def new_map_name(draft: MapDraft, taken: set[str]) -> str:
    stations = "-".join(dict.fromkeys(relay.partition("@")[2] for relay in draft.relays))
    stem = re.sub(r"[^\w-]+", "-", f"{draft.record.format or 'record'} {stations}").strip("-")[:40]
    return next(name for k in range(1, len(taken) + 2) if (name := stem + f"-{k}" * (k > 1)) not in taken)
