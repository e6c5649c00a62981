"""PSCAD's binary output. The format is not published, so its maker's optional package reads it."""

import subprocess
import sys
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
# On a crash it ends at once, where Windows would wait in a dialog.
_TRIAL = """
import contextlib, ctypes, os, sys, mhi.psout
on_crash = ctypes.WINFUNCTYPE(ctypes.c_long, ctypes.c_void_p)(lambda _: os._exit(3))
ctypes.windll.kernel32.SetUnhandledExceptionFilter(on_crash)
with contextlib.suppress(Exception), mhi.psout.File(sys.argv[1]) as file:
    for trace in list(file.runs())[int(sys.argv[2]) - 1].traces():
        trace.data, trace.domain, trace.variables(), trace.call.variables(), trace.call.parent
"""
_LONGEST_TRIAL_S = 600


def _crashes(path: Path, number: int) -> bool:
    """Try a run in a process of its own: on a damaged file, the package's library ends the one that it is in."""
    if sys.platform != "win32":
        return False
    command = [sys.executable, "-P", "-c", _TRIAL, str(path), str(number)]
    try:
        done = subprocess.run(
            command,
            input=b"",
            capture_output=True,
            timeout=_LONGEST_TRIAL_S,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
    except subprocess.TimeoutExpired:
        return True
    return done.returncode not in (0, 1)  # 1 is an error of Python's, which reading will meet too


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


def _name(trace: Any) -> str:
    """Return the output channel's name, as the .inf has it: an array's element with its index."""
    name, call = _label(trace, "Component") or _label(trace, "Description"), trace.call
    return f"{name}:{call.id}" if call.parent.num_calls > 1 else name


def _read_run(path: Path, run: Any) -> tuple[Reals | None, list[Channel], list[str]]:
    time, channels, left_out = None, list[Channel](), []
    # Walking the file's tree of calls instead would fail at a channel that this run did not record.
    for trace in run.traces():
        if _label(trace.call, "Source") != "Trace":  # it is the abscissa of others
            continue
        name, own, values = _name(trace), _time(trace), np.array(trace.data, float)
        if own is None or len(own) != len(values) or not (time is None or np.array_equal(own, time)):
            left_out.append(name)
            continue
        time = own
        require_size(path, len(channels) + 1, len(own))
        channels.append(Channel(name, _label(trace, "Unit"), values, circuit=_label(trace, "Group")))
    return time, channels, left_out


def read_psout(path: Path, choices: Choices) -> Record:
    """Return the chosen run, or the first."""
    try:
        psout = import_module("mhi.psout")
    except (ImportError, OSError):
        cause = "A .psout file needs the package mhi-psout, which is for Windows and is not installed."
        raise file_error(path, f"{cause} Install it with pip. Or: {_ADVICE}") from None
    if _crashes(path, number := choices.run or 1):
        raise file_error(
            path, f"mhi-psout cannot read it: it is cut short or damaged. Copy it again. Or: {_ADVICE}"
        )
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
        warnings.append(f"This is run 1 of {len(runs)}. Choose another run (--read run=2).")
    details = {"run": str(number), "runs": str(len(runs))}
    return timed_record(
        path, time, channels, choices, warnings, format="psout", details=details, unavailable=tuple(left_out)
    )
