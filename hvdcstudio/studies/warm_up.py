"""Compiling the kernels in another process, because numba's compiler would keep a window from drawing."""

import subprocess
import sys
from contextlib import suppress

from hvdcstudio.numerics.jit import cache_folder
from hvdcstudio.numerics.threads import Progress
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.studies.projects import edit_project, load_example
from hvdcstudio.studies.replay import replay
from hvdcstudio.studies.simulate import simulate
from hvdcstudio.studies.verify import verify

_DONE = "complete"
_USUAL_S, _POLL_S = 30, 0.1


def is_warm() -> bool:
    """Tell whether the kernels are in the cache, or there is no cache to put them in."""
    return (cache_folder() / _DONE).exists() or not cache_folder().is_dir()


def warm_up(progress: Progress) -> None:
    """Fill the cache. If that fails, the kernels are compiled when they are first used."""
    if is_warm():
        return
    quiet = subprocess.DEVNULL
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    command = [sys.executable, "-P", "-m", __name__]
    with (
        suppress(OSError),
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=no_console) as child,
    ):
        waited = 0.0
        try:
            while child.poll() is None:
                progress(1 - 0.2 ** (waited / _USUAL_S))
                waited += _POLL_S
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_S)
        finally:
            child.kill()


def _use_every_kernel() -> None:
    simulate(load_example(), "MN:1", "pg")
    project = edit_project(load_example("overhead-metallic-return"), {("protection", "sampling_khz"): 10})
    record = simulate(project, "L12:1", "pg")
    for method in METHODS:
        replay(project, record, method=method)
    verify(project, lines=["L12"], cases=1)
    (cache_folder() / _DONE).touch()


if __name__ == "__main__":
    _use_every_kernel()
