"""Which channels of a record belong to which relay."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.grid.model import Project, Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.record import Channel, Record

QUANTITIES = ("u", "ub", "i")
_TO_SI = {"u": {"v": 1.0, "kv": 1e3}, "ub": {"v": 1.0, "kv": 1e3}, "i": {"a": 1.0, "ka": 1e3}}


def signals(project: Project, quantities: Sequence[str] = QUANTITIES) -> list[str]:
    """Return names such as `u_p`, in the order in which engines and relays hold them."""
    return [f"{quantity}_{conductor}" for quantity in quantities for conductor in project.conductors]


def channel_name(relay: Relay, signal: str) -> str:
    return f"{relay} {signal}"


def relay_channel(relay: Relay, signal: str, values: Reals) -> Channel:
    """Return the channel that binds to a relay's signal, from values in kV or kA."""
    return Channel(channel_name(relay, signal), "kA" if signal[0] == "i" else "kV", values)


def _plain(name: str) -> str:
    return " ".join(name.split()).casefold()


@dataclass(frozen=True)
class Binding:
    """One relay's channels in one record, by signal."""

    relay: Relay
    record: Record
    channels: dict[str, Channel]

    def has_unit(self, signal: str) -> bool:
        """Tell whether a signal is there, in a unit that suits it."""
        return (
            signal in self.channels
            and self.channels[signal].unit.casefold() in _TO_SI[signal.partition("_")[0]]
        )

    def si(self, wanted: Sequence[str], count: int | None = None) -> Reals:
        """Return primary volts and amperes, a row for each wanted signal, whole or for the first samples."""
        rows = np.empty((len(wanted), len(self.record.time_s[:count])))
        for row, signal in zip(rows, wanted, strict=True):
            channel, quantity = self.channels[signal], signal.partition("_")[0]
            scale = _TO_SI[quantity].get(channel.unit.casefold())
            if scale is None:
                units = "A or kA" if quantity == "i" else "V or kV"
                text = (
                    f'Channel "{channel.name}" has the unit "{channel.unit}". Give it {units} in this file.'
                )
                raise file_error(self.record.label, text)
            np.multiply(channel.values[:count], scale * channel.to_primary, out=row)
        return rows


def bind(project: Project, record: Record) -> list[Binding]:
    """Return a binding for each relay that has a channel named after it, in any letter case."""
    by_name = defaultdict(list)
    for channel in record.analog:
        by_name[_plain(channel.name)].append(channel)
    bindings = []
    for relay in project.relays:
        channels = {}
        for signal in signals(project):
            found = by_name.get(_plain(channel_name(relay, signal)), [])
            if len(found) > 1:
                text = f'{len(found)} channels are named "{found[0].name}". Rename all but the right one.'
                raise file_error(record.label, text)
            if found:
                channels[signal] = found[0]
        if channels:
            bindings.append(Binding(relay, record, channels))
    return bindings
