"""Locating a fault from one channel of one record, with no project."""

from dataclasses import replace

from hvdcstudio.disturbances.locating import evenly
from hvdcstudio.disturbances.single_channel import find_channel, forward_rise, is_voltage, require_line
from hvdcstudio.location.answer import Location, NoDistanceError
from hvdcstudio.location.ringing import locate_by_ringing
from hvdcstudio.records.record import Record


def locate_by_reflections(
    record: Record, channel: str | int, length_km: float, speed_km_per_ms: float, *, pole: str | None = None
) -> Location:
    """Return the fault's distance from the end that made the record, or the reason for none.

    Args:
        record: The record.
        channel: The channel's name, or its number counted from 1.
        length_km: The line's length in km.
        speed_km_per_ms: The wave speed in km/ms.
        pole: "p" or "n" for a current that counts into the line. It shows a fault behind the station, and is
            taken from a name such as `i_p` unless it is given.

    Returns:
        A location with `distance_km` and `uncertainty_km`, or else None for both and a `reason`.

    Raises:
        InputError: The channel is unknown, or a number is out of range.
    """
    require_line(length_km, speed_km_per_ms, pole)
    chosen, blank = find_channel(record, channel), Location("reflections", records=(record.label,))
    try:
        rows, rate_hz = evenly(record, chosen.values[None] * chosen.to_primary)
        found, arrival_s = locate_by_ringing(
            rows[0], rate_hz, length_km, 1e3 * speed_km_per_ms, forward_rise(chosen, pole), is_voltage(chosen)
        )
    except NoDistanceError as refusal:
        return replace(blank, reason=str(refusal))
    found.details["channel"] = chosen.name
    return blank.with_estimate(found, arrival_s - found.km / speed_km_per_ms / 1e3)
