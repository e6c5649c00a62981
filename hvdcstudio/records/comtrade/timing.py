"""The time axis. A record has both rates and stamps, and real files get either of them wrong."""

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.axis import Axis, unwrapped
from hvdcstudio.records.choices import needs_rate
from hvdcstudio.records.comtrade.config import Config

_BLOCK_ROWS = 2**14


def _rate_steps(config: Config, count: int) -> Reals:
    """Return the step after each row but the last. The step into a new segment still has the old rate."""
    rates, last_rows = np.array(config.segments, float).T
    if len(rates) == 1:
        return np.broadcast_to(1 / rates, count - 1)
    segment = np.searchsorted(np.maximum.accumulate(last_rows), np.arange(1, count))
    return 1 / rates[np.minimum(segment, len(rates) - 1)]


def _from_stamps(time: Reals) -> Axis:
    """Return the axis of a record that states no rate. It has one if its steps are all equal."""
    steps = np.diff(time)
    is_even = len(steps) and np.ptp(steps) <= 1e-6 * steps[0]
    return Axis(time, float(f"{len(steps) / time[-1]:.12g}") if is_even else None)


def _from_rate(time: Reals, rate: float | None, skips: dict[int, int]) -> Axis:
    """Return the axis of a record whose stamps are no use. Only its sample numbers can show a gap."""
    if rate and skips:
        lost = np.zeros(len(time))
        lost[[row + 1 for row in skips]] = list(skips.values())
        return Axis(time + np.cumsum(lost) / rate, rate, tuple(skips))
    return Axis(time, rate)


def _agrees(stamps: Reals, time: Reals, tick_s: float) -> bool:
    """Tell whether every stamp is within a tick of its time. A block at a time, this needs no memory."""
    parts = (slice(first, first + _BLOCK_ROWS) for first in range(0, len(time), _BLOCK_ROWS))
    return all(
        np.abs((stamps[part] - stamps[0]) * tick_s - time[part]).max() <= 1.001 * tick_s for part in parts
    )


def _continued(stamps: Reals, config: Config) -> Reals:
    """Warn of stamps that restart. Return them counted on, where their counter has only run over."""
    if not len(falls := np.flatnonzero(stamps[1:] < stamps[:-1])):
        return stamps
    counted_on = unwrapped(stamps, (2**16, 2**31, 2**32, *(10**digits for digits in range(4, 11))))
    cause = f"The time stamps restart at row {falls[0] + 2}"
    config.warnings.append(
        f"{cause}, so it may be several records joined. Time comes from the rate, as if it were one."
        if counted_on is None
        else f"{cause}, as a counter does that runs over. They were counted on."
    )
    return stamps if counted_on is None else counted_on


def time_axis(file: str, stamps: Reals, skips: dict[int, int], config: Config) -> Axis:
    """Return each row's time. `skips` counts the sample numbers lacking after a row. Doubts join the config's."""
    rates = {rate for rate, _ in config.segments}
    rate = config.segments[0][0] if len(rates) == 1 else None
    if rate:
        rate_time = np.arange(len(stamps), dtype=float)
        rate_time /= rate
        # Stamps coarser than the step cannot show a lost sample.
        if (not skips or config.tick_s * rate <= 1) and _agrees(stamps, rate_time, config.tick_s):
            return Axis(rate_time, rate)
    stamps = _continued(stamps, config)
    stamp_time = (stamps - stamps[0]) * config.tick_s
    stamp_steps = np.diff(stamp_time)
    usable = bool(abs(stamp_time[-1]) < 1e10 and np.all(stamp_steps > 1e-18))
    if 0 in rates:
        if not usable:
            row = int(np.argmin(stamp_steps > 0)) + 2 if len(stamp_steps) else 1
            text = f"The CFG gives no rate, and the time stamp of row {row} is missing or does not rise."
            raise needs_rate(file, text)
        return _from_stamps(stamp_time)

    steps = _rate_steps(config, len(stamps))
    if not rate:
        rate_time = np.concatenate([[0], np.cumsum(steps)])
    if not usable or not len(steps):
        return _from_rate(rate_time, rate, skips)
    if abs(np.median(stamp_steps / steps) - 1) > 0.05:
        config.warnings.append("The time stamps do not fit the sampling rate. Time comes from the rate.")
        return _from_rate(rate_time, rate, skips)

    # Recorders differ on which rate the step between two segments has, so it may take the longer.
    longest = np.maximum(steps, np.append(steps[1:], 0))
    gaps = np.flatnonzero(stamp_steps - longest > np.maximum(longest / 2, 2 * config.tick_s))
    if len(gaps):
        return Axis(stamp_time, rate, tuple(gaps.tolist()))
    if (apart := abs(stamp_time[-1] - rate_time[-1])) > steps[-1] + config.tick_s:
        config.warnings.append(f"Time by stamps and time by rate end {1e3 * apart:.4g} ms apart.")
    if len(config.segments) == 1 or (rate and apart <= steps[-1]):
        return Axis(rate_time, rate)
    return Axis(stamp_time, None)
