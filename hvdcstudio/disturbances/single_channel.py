"""The one channel from which a fault is located where there is no project."""

import re

from hvdcstudio.errors import file_error, require_choice, require_range, suggestion
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.units import electrical

# Which way a fault ahead moves the current that each pole sends into the line.
_RISE = {"p": 1, "n": -1}
_CURRENT_OF_POLE = re.compile(
    r"(?:^|[\W_])i(?:_?dc|d)?l?_?(?:(?P<p>p|pos|\+)|(?P<n>n|neg|-))$", re.IGNORECASE
)


def find_channel(record: Record, wanted: str | int) -> Channel:
    """Return the channel of this number, counted from 1, or else of this name."""
    word = " ".join(str(wanted).split()).casefold()
    named = [channel for channel in record.analog if " ".join(channel.name.split()).casefold() == word]
    if word.isdecimal() and 1 <= int(word[:9]) <= len(record.analog):
        return record.analog[int(word) - 1]
    if len(named) == 1:
        return named[0]
    numbers = f"Or give its number, from 1 to {len(record.analog)}."
    if named:
        raise file_error(record.label, f'{len(named)} channels are named "{wanted}". Rename one. {numbers}')
    names = [channel.name for channel in record.analog]
    raise file_error(
        record.label, f'There is no channel "{wanted}". {suggestion(str(wanted), names)} {numbers}'
    )


def require_line(length_km: float, speed_km_per_ms: float, pole: str | None) -> None:
    if pole is not None:
        require_choice("pole", pole, _RISE)
    require_range("line's length", length_km, 1, 4000, " km")
    require_range("wave speed", speed_km_per_ms, 30, 330, " km/ms")


def is_voltage(channel: Channel) -> bool:
    return (electrical(channel.unit) or ("",))[0] == "V"


def forward_rise(channel: Channel, pole: str | None) -> int:
    """Return the sign of a current's change for a fault ahead, or 0 where that is not known."""
    if named := _CURRENT_OF_POLE.search(channel.name.strip()):
        pole = pole or named.lastgroup
    return _RISE[pole] if pole and not is_voltage(channel) else 0
