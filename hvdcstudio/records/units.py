"""Units as recorders, oscilloscopes and simulators write them."""

import re

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "min": 60.0}
# A heading that names time, with whatever follows as its unit.
TIME_NAME = re.compile(
    r"(?:t|time|tout|x-axis|x_value|zeit|temps|tiempo|tempo|tijd|tid|время|时间|時間|시간)"
    r"(?:(?:[ _/,]+(?:in )?|(?=[\[(]))(.{1,16}))?",
    re.IGNORECASE,
)
_TIME_WORDS = {
    "s": "sec|secs|seconds?|sek|с|сек|秒",
    "ms": "msec|milliseconds?|мс|毫秒",
    "us": "[µμ]s|[uµμ]sec|microseconds?|мкс|微秒",
    "ns": "nsec|nanoseconds?",
    "ps": "picoseconds?",
    "min": "minutes?",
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
    return next((key for key, words in _TIME_WORDS.items() if re.fullmatch(f"{key}|{words}", plain)), None)


def electrical(unit: str) -> tuple[str, float] | None:
    """Return "V" or "A" and the factor that leads there. Letter case is ignored, so MV is millivolts."""
    found = _ELECTRICAL.fullmatch(_plain(unit))
    return ("V" if found[2] else "A", _PREFIXES[found[1]]) if found else None


def is_per_unit(unit: str) -> bool:
    return _plain(unit).replace(".", "").replace(" ", "") in ("pu", "perunit")


def is_unit(text: str) -> bool:
    return bool(time_unit(text) or electrical(text) or is_per_unit(text) or _OTHERS.fullmatch(_plain(text)))


def split_unit(heading: str) -> tuple[str, str]:
    """Return the name and unit in `name [kV]` or `name (kV)`. Brackets around anything else are the name's."""
    found = re.fullmatch(r"(.*)[\[(]([^\[\]()]{1,16})[\])]", heading, re.DOTALL)
    # To a circuit simulator, V(a) is the voltage of node a.
    if found and is_unit(found[2]) and not re.fullmatch(r"[vi]\([a-z]\)", heading):
        return found[1].strip(), found[2].strip()
    return heading, ""
