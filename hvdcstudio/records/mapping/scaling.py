"""Proposing a channel's unit, scale and polarity from its values before the fault."""

import math
import re
from typing import Any, NamedTuple

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.binding import si_unit, to_si
from hvdcstudio.records.levels import LIVE_PU, LOAD_PU, is_steady, level, size, spread
from hvdcstudio.records.mapping.plausibility import LOADED_PU
from hvdcstudio.records.record import Channel
from hvdcstudio.records.units import is_per_unit


class Scaling(NamedTuple):
    """`factor` leads from the file's primary values to V or A. `unit` and `scale` say so as a map does."""

    factor: float
    unit: str | None
    scale: float
    reason: str
    is_estimate: bool = False

    def as_keys(self) -> dict[str, Any]:
        return {"unit": self.unit, "scale": self.scale}


def _options(channel: Channel, signal: str, base: float) -> tuple[Scaling | None, list[Scaling]]:
    """Return the scaling that the file states, if any, and the usual mistakes' scalings."""
    unit = si_unit(signal)
    units = {f"k{unit}": 1e3, unit: 1.0, "pu": base}
    own = to_si(channel.unit, signal)
    written = re.search(rf"(?i)[^a-z](k{unit}|pu)$|_({unit})$", channel.name)
    if own:
        stated = Scaling(own, None, 1, "")
    elif is_per_unit(channel.unit) or (written and not channel.unit):
        name = next(u for u in units if u.lower() == (written[0][1:].lower() if written else "pu"))
        stated = Scaling(units[name], name, 1, "")
    else:
        stated = None
    others = []
    if own and channel.ratio != 1:
        scale, side = (
            (channel.ratio, "secondary") if channel.to_primary == 1 else (1 / channel.to_primary, "primary")
        )
        others.append(
            Scaling(own * scale, None, abs(scale), f"the values look {side}, whatever the file says")
        )
    said = f"not {channel.unit}" if channel.unit else "the file gives no unit"
    others += [Scaling(factor, name, 1, f"{name} by its size ({said})") for name, factor in units.items()]
    return stated, others


def _estimate(steady: Reals, expected: float, signal: str) -> Scaling:
    scale = min(max(float(f"{abs(expected / level(steady)) / 1e3:.3g}"), 1e-12), 1e12)
    reason = "scale estimated from the load flow: enter the real ratio"
    return Scaling(1e3 * scale, f"k{si_unit(signal)}", scale, reason, is_estimate=True)


def _unknown(signal: str) -> Scaling:
    return Scaling(1e3, f"k{si_unit(signal)}", 1, "nothing shows its unit: check it", is_estimate=True)


def voltage_scaling(channel: Channel, rows: slice, expected: float, base: float) -> Scaling:
    """Return the first scaling that makes a pole's voltage about 1 p.u."""
    steady = channel.values[rows] * channel.to_primary
    stated, others = _options(channel, "u", base)
    if stated:
        others.pop()  # 1 V from a divider is no p.u. value
    for option in filter(None, (stated, *others)):
        if LIVE_PU[0] < abs(level(steady)) * option.factor / base < LIVE_PU[1]:
            return option
    # A stated voltage that is merely low may well be true.
    if is_steady(steady) and not (stated and 0.01 < abs(level(steady)) * stated.factor / base < 3):
        return _estimate(steady, expected, "u")
    return stated or _unknown("u")


def like(channel: Channel, signal: str, base: float, model: Scaling | None) -> Scaling:
    """Return the scaling of a channel whose own values are about nil, after that of a pole or a voltage."""
    stated, _ = _options(channel, signal, base)
    if model and model.unit and (not stated or model.unit[-1] == si_unit(signal)):
        unit = "pu" if model.unit == "pu" else model.unit[:-1] + si_unit(signal)
        scale = model.scale if model.unit[-1] == si_unit(signal) else 1
        factor = scale * (base if unit == "pu" else 1e3 if unit[0] == "k" else 1)
        return Scaling(factor, unit, scale, "scaled as the other channels are", model.is_estimate)
    return stated or _unknown(signal)


def as_twin(twin: Channel, signal: str) -> Scaling | None:
    """Return the unit that the file states for the other pole's channel, if it is one that a map can give."""
    factor = to_si(twin.unit, signal)
    if factor not in (1, 1e3):
        return None
    return Scaling(factor, "k" * (factor > 1) + si_unit(signal), 1, f"unit taken from {twin.name}")


def current_scaling(
    channel: Channel, rows: slice, expected: float, base: float, voltage: Scaling | None
) -> Scaling:
    """Return a scaling that makes the current a possible load. The record's load need not be the project's."""
    steady = channel.values[rows] * channel.to_primary
    stated, others = _options(channel, "i", base)
    loaded = abs(expected) > LOADED_PU * base and abs(level(steady)) > spread(steady)

    def possible(option: Scaling) -> bool:
        return LOAD_PU[0] < size(steady) * option.factor / base < LOAD_PU[1]

    def miss(option: Scaling) -> float:
        return abs(math.log(abs(level(steady)) * option.factor / abs(expected)))

    if stated and (possible(stated) or not (loaded or size(steady) * stated.factor > base)):
        return stated
    if voltage and voltage.unit == "pu" and possible(others[-1]):
        return others[-1]
    fitting = [option for option in others[:-1] if possible(option)]
    # Where the voltages are secondary or come from a probe, a current that merely looks possible proves nothing.
    from_probe = (voltage and voltage.is_estimate) or (channel.unit and not stated)
    if loaded and (not fitting or (from_probe and min(map(miss, fitting)) > 0.1)):
        return _estimate(steady, expected, "i")
    if fitting:
        return min(fitting, key=miss) if loaded else fitting[0]
    return like(channel, "i", base, voltage)
