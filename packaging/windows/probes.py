"""The parts of the installer's trial that need Windows' own calls. The installed Python runs this file.

python.exe probes.py NAME [ARGUMENT...]
"""

import ctypes
import importlib
import io
import json
import pkgutil
import socket
import subprocess
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

_WM_CLOSE, _GENERIC_READ, _OPEN_EXISTING = 0x10, 0x80000000, 3
_COMMAND = [sys.executable, "-m", "hvdcstudio"]

# dask waits for the clock to stand still between Windows' ticks, which wine's never does. Its workers run this too.
time.time = lambda: time.time_ns() // 15_625_000 / 64


def every_module() -> None:
    """Fail if the build has trimmed away something that the program imports, however late."""
    import h5py
    import mhi.psout  # noqa: F401
    import openpyxl  # noqa: F401

    import hvdcstudio

    for module in pkgutil.walk_packages(hvdcstudio.__path__, "hvdcstudio."):
        importlib.import_module(module.name)
    h5py.File("in memory", "w", driver="core", backing_store=False).close()


def while_locked(path: str, *words: str) -> None:
    """Run a command while a file is held, unshared, as a spreadsheet program holds it."""
    handle = ctypes.windll.kernel32.CreateFileW(
        path, ctypes.c_uint(_GENERIC_READ), 0, None, _OPEN_EXISTING, 0, None
    )
    assert handle != -1
    sys.exit(subprocess.call([*_COMMAND, *words]))


def spawned_workers() -> None:
    from distributed import LocalCluster

    import hvdcstudio as hs

    options = {"project": hs.load_example(), "lines": ["MN"], "cases": 100}
    with LocalCluster(n_workers=1, processes=True, host="127.0.0.1", dashboard_address=None) as cluster:
        there = hs.verify(scheduler=cluster.scheduler_address, **options).as_json()
    assert there["relays"] == hs.verify(**options).as_json()["relays"]


def worker_pool() -> None:
    """Verify in a second process, as the window does. Like the window, this runs with no console."""
    import hvdcstudio as hs
    from hvdcstudio.workers.pool import MAIN_WORKER, open_pool, using_worker

    project = hs.load_example()
    with open_pool() as workers, using_worker(MAIN_WORKER):
        there = hs.verify(project, lines=["MN"], cases=100).as_json()
        assert workers[MAIN_WORKER].pid
    assert there == hs.verify(project, lines=["MN"], cases=100).as_json()


def stream(project: str, record: str) -> None:
    """Send a record over the loopback to `listen`, and print what that found."""
    import hvdcstudio as hs
    from hvdcstudio.__main__ import main

    channels = ",".join(channel.name for channel in hs.read_record(record).analog)
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        link = ["--udp", f"127.0.0.1:{free.getsockname()[1]}", "--format", "villas-binary"]
    listen = [*_COMMAND, "listen", project, *link, "--channels", channels, "--seconds", "20", "--json"]
    with subprocess.Popen(listen, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as listener:
        said = b""
        while not (line := listener.stderr.readline()).startswith(b"listening"):
            assert line, said
            said += line
        with redirect_stdout(io.StringIO()):
            assert main(["play", record, *link]) == 0
        print(json.dumps(json.loads(listener.communicate()[0])))


def live_process() -> None:
    """Do as the Live page does: spawn a listener on the built-in source, inject a fault, and await its trips."""
    import hvdcstudio as hs
    from hvdcstudio.live.plan import plan_stream
    from hvdcstudio.live.process import LiveProcess
    from hvdcstudio.live.source import built_in_stream, fault_values

    plan, log = plan_stream(hs.load_example(), built_in_stream(hs.load_example())), Path("live.sqlite")
    fault, process, said = fault_values(plan, "MN:80", "pg", 10), LiveProcess(plan, log), []
    for _ in range(200):
        time.sleep(1)
        said += process.messages()
        if any(kind == "ended" for kind, _ in said) or (log.exists() and hs.read_log(log)["events"]):
            break
        if any(kind == "ready" for kind, _ in said):
            process.inject(fault)
    process.close()
    assert not [words for kind, words in [*said, *process.messages()] if kind == "failed"], said
    assert {event["relay"] for event in hs.read_log(log)["events"] if event["kind"] == "trip"} == {
        "MN@M",
        "MN@N",
    }


def close_window() -> None:
    """Close the program's window as its user would, and print its title."""
    user32, title = ctypes.windll.user32, ctypes.create_unicode_buffer(300)

    @ctypes.WINFUNCTYPE(ctypes.c_bool, ctypes.c_void_p, ctypes.c_void_p)
    def visit(window: int, unused: int) -> bool:
        user32.GetWindowTextW(window, title, len(title))
        if user32.IsWindowVisible(window) and title.value.endswith("HVDC Studio"):
            print(ascii(title.value))
            user32.PostMessageW(window, _WM_CLOSE, 0, 0)
        return True

    user32.EnumWindows(visit, None)


def cannot_write(folder: str) -> None:
    try:
        Path(folder, "probe").touch()
    except PermissionError:
        return
    sys.exit(f"{folder} can be written to.")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
