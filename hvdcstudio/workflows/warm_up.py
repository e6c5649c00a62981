"""Compiling the kernels in other processes, because numba's compiler would keep a window from drawing."""

import subprocess
import sys
import time
from contextlib import ExitStack, suppress

from hvdcstudio.numerics.kernel_cache import cache_folder, store
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.studies.projects import edit_project, load_example
from hvdcstudio.studies.replay import replay
from hvdcstudio.studies.simulate import simulate
from hvdcstudio.studies.verify import verify
from hvdcstudio.workers.progress import Progress, ignore_progress

_BEGUN, _DONE = "begun", "complete"
_MODULE = "hvdcstudio.workflows.warm_up"
_USUAL_S, _POLL_S = 18, 0.1


def is_warm() -> bool:
    """Tell whether the kernels are in the cache, or there is no cache to put them in."""
    with suppress(OSError):
        if (cache_folder() / _DONE).exists():
            return True
    return not store(_BEGUN, b"")


def warm_up(progress: Progress) -> None:
    """Fill the cache. If that fails, the kernels are compiled when they are first used."""
    quiet, no_console = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with suppress(OSError), ExitStack() as stack:
        children = []
        for half in range(2):
            command = [sys.executable, "-P", "-m", _MODULE, str(half)]
            child = subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=no_console
            )
            children.append(stack.enter_context(child))
            stack.callback(child.kill)
        began = time.monotonic()
        while any(child.poll() is None for child in children):
            progress(1 - 0.2 ** ((time.monotonic() - began) / _USUAL_S))
            time.sleep(_POLL_S)
    # Marked even after a failure, which would otherwise be tried again before every job.
    store(_DONE, b"")


def _use_kernels(half: int) -> None:
    """Use one half of the kernels. The first method takes as long to compile as all the others."""
    project = edit_project(load_example("overhead-metallic-return"), {("protection", "sampling_khz"): 10})
    record = simulate(project, "L12:1", "pg")
    for method in list(METHODS)[1:] if half else list(METHODS)[:1]:
        replay(project, record, method=method)
    if half:
        verify(project, lines=["L12"], cases=1)
    else:
        simulate(load_example(), "MN:1", "pg")
        simulate(project, "L12:1", "pg", start_ms=0, stop_ms=0.2, engine="transient")


if __name__ == "__main__":
    if sys.argv[1:]:
        _use_kernels(int(sys.argv[1]))
    else:
        warm_up(ignore_progress)
