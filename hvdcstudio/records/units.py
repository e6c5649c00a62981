"""Units as recorders, oscilloscopes and simulators write them."""

import re

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "min": 60.0, "h": 3600.0, "d": 86400.0}
_TIME_WORDS = {
    "s": "s|sec|secs|seconds?|sek|sekunden|с|сек|秒",
    "ms": "ms|msecs?|millis|millisec|milliseconds?|мс|毫秒",
    "us": "[uµμ]s|[uµμ]secs?|micros|microsec|microseconds?|мкс|微秒",
    "ns": "ns|nsecs?|nanos|nanosec|nanoseconds?",
    "ps": "ps|picoseconds?",
    "min": "min|minutes?",
    # A lone h or d is more often a harmonic or an axis.
    "h": "hours?|hrs?",
    "d": "days?",
}
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "к": 1e3, "千": 1e3, "m": 1e-3, "milli": 1e-3, "м": 1e-3}
_ELECTRICAL = re.compile(rf"({'|'.join(_PREFIXES)}) ?(?:(v|volts?|в|伏)|a|amps?|amp[eè]res?|а|安) ?(?:dc)?")
_OTHERS = re.compile(
    r"[kmgµμu]?(w|va|var|hz|ohms?|ω|j|wh|v|a)(/[mµμu]?s)?|watts?|deg|°c?|rad(/s)?|rpm|n\.?m|db[mv]?|%|-"
)


def _plain(unit: str) -> str:
    return unit.strip(" ()[]").casefold()


def time_unit(unit: str) -> str | None:
    """Return the key of `SECONDS` that a unit stands for."""
    plain = _plain(unit)
    return next((key for key, words in _TIME_WORDS.items() if re.fullmatch(words, plain)), None)


def electrical(unit: str) -> tuple[str, float] | None:
    """Return "V" or "A" and the factor that leads there. Letter case is ignored, so MV is millivolts."""
    found = _ELECTRICAL.fullmatch(_plain(unit))
    return ("V" if found[2] else "A", _PREFIXES[found[1]]) if found else None


def is_per_unit(unit: str) -> bool:
    return _plain(unit).replace(".", "").replace(" ", "") in ("pu", "perunit")


def is_unit(text: str) -> bool:
    return bool(time_unit(text) or electrical(text) or is_per_unit(text) or _OTHERS.fullmatch(_plain(text)))
