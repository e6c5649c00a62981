"""PSCAD's binary output. The format is not published, so its maker's optional package reads it."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.axis import timed_record
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.units import SECONDS, time_unit

_ADVICE = "In PSCAD, save the run's channels as .out files instead."


def _label(trace: Any, key: str) -> str:
    with suppress(LookupError):
        return str(trace[key])
    return ""


def _time(trace: Any) -> Reals | None:
    """Return a trace's abscissa in seconds, unless it has none or it is frequency."""
    if (domain := trace.domain) is None:
        return None
    unit = time_unit(_label(domain, "Unit") or "s")
    if not unit or "freq" in (_label(domain, "Description") + _label(domain, "Name")).casefold():
        return None
    return np.array(domain.data, float) * SECONDS[unit]


def _read_run(path: Path, run: Any) -> tuple[Reals | None, list[Channel], list[str]]:
    time, channels, left_out = None, list[Channel](), []
    for trace, place in run.trace_paths("**/[@Source='Trace']"):
        name, own = _label(trace, "Description") or str(place), _time(trace)
        if own is None or len(own) != len(trace.data) or not (time is None or np.array_equal(own, time)):
            left_out.append(name)
            continue
        time = own
        require_size(path, len(channels) + 1, len(own))
        channels.append(Channel(name, _label(trace, "Unit"), np.array(trace.data, float), circuit=str(place)))
    return time, channels, left_out


def read_psout(path: Path, choices: Choices) -> Record:
    """Return the chosen run, or the first."""
    try:
        psout = import_module("mhi.psout")
    except (ImportError, OSError):
        cause = "A .psout file needs the package mhi-psout, which is for Windows and is not installed."
        raise file_error(path, f"{cause} Install it with pip. Or: {_ADVICE}") from None
    number = choices.run or 1
    try:
        with psout.File(str(path)) as file:
            runs = list(file.runs())
            if number > len(runs):
                raise choice_error("run", path, f"It has {len(runs)} run(s), so there is no run {number}.")
            time, channels, left_out = _read_run(path, runs[number - 1])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the package does not say what it raises
        raise file_error(path, f"mhi-psout cannot read it ({error}). {_ADVICE}") from None
    if not channels:
        raise file_error(
            path, f"Run {number} has no trace against time. A frequency scan cannot be replayed."
        )
    warnings = [f"{len(left_out)} trace(s) are not on the first one's time axis, and are left out."] * bool(
        left_out
    )
    if len(runs) > 1 and not choices.run:
        warnings.append(f"This is run 1 of {len(runs)}. Choose another with --read run=2.")
    details = {"run": str(number), "runs": str(len(runs))}
    return timed_record(
        path, time, channels, choices, warnings, format="psout", details=details, unavailable=tuple(left_out)
    )
