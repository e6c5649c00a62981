"""Locating a fault from one channel of one record, with no project."""

import re
from dataclasses import replace

from hvdcstudio.disturbances.locating import evenly
from hvdcstudio.errors import file_error, require_choice, require_range, suggestion
from hvdcstudio.location.answer import Location, NoDistanceError
from hvdcstudio.location.ringing import locate_by_ringing
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.units import electrical

# Which way a fault ahead moves the current that each pole sends into the line.
_RISE = {"p": 1, "n": -1}
_CURRENT_OF_POLE = re.compile(
    r"(?:^|[\W_])i(?:_?dc|d)?l?_?(?:(?P<p>p|pos|\+)|(?P<n>n|neg|-))$", re.IGNORECASE
)


def _channel(record: Record, wanted: str | int) -> Channel:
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


def locate_by_reflections(
    record: Record, channel: str | int, length_km: float, speed_km_per_ms: float, *, pole: str | None = None
) -> Location:
    """Return the fault's distance from the end that made the record, or the reason for none.

    `pole` is "p" or "n" for a current that counts into the line. It shows a fault behind the station, and is
    taken from a name such as `i_p` unless it is given.
    """
    require_line(length_km, speed_km_per_ms, pole)
    chosen, blank = _channel(record, channel), Location("reflections", records=(record.label,))
    is_voltage = (electrical(chosen.unit) or ("",))[0] == "V"
    if named := _CURRENT_OF_POLE.search(chosen.name.strip()):
        pole = pole or named.lastgroup
    rise = _RISE[pole] if pole and not is_voltage else 0
    try:
        rows, rate_hz = evenly(record, chosen.values[None] * chosen.to_primary)
        found, arrival_s = locate_by_ringing(
            rows[0], rate_hz, length_km, 1e3 * speed_km_per_ms, rise, is_voltage
        )
    except NoDistanceError as refusal:
        return replace(blank, reason=str(refusal))
    found.details["channel"] = chosen.name
    return blank.with_estimate(found, arrival_s - found.km / speed_km_per_ms / 1e3)
