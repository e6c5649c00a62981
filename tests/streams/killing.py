"""Killing `listen` while it logs."""

import re
import threading
import time
from itertools import count

import numpy as np

import hvdcstudio as hs
from tests.streams.running import endpoint, line_options, listen_command, own_socket
from tests.streams.senders import gtnet, line_values

_EVENT = re.compile(r" *([0-9.]+) ms  (\S+)  (start|trip|restrain)")


def recurring_fault(project, line):
    """Return 30 ms that can be repeated: the healthy line, a fault, and an invalid sample in place of a breaker."""
    values = line_values(project, line, f"{line}:40", start_ms=26, stop_ms=30)
    values[-1] = np.nan
    return values


def kill_while_logging(project_file, values, log, after_s):
    """Kill the command so long after it shows its first event. Return the events shown, and those of the log."""
    project = hs.load_project(project_file)
    options = line_options(project, next(iter(project.lines)), "gtnet-skt")
    with (
        listen_command(project_file, *options, "--seconds", 60, "--log", log) as process,
        own_socket() as sock,
    ):

        def send():
            for first in count(0, len(values)):
                if process.poll() is not None:
                    return
                sock.sendto(gtnet(first, values), endpoint(process.address))
                time.sleep(0.005)

        sender = threading.Thread(target=send)
        sender.start()
        lines = [process.stdout.readline()]
        killer = threading.Timer(after_s, process.kill)
        killer.start()
        lines += process.stdout.readlines()
        sender.join()
    shown = {(float(found[1]), found[2], found[3]) for line in lines if (found := _EVENT.match(line))}
    logged = hs.read_log(log)
    run = max(entry["id"] for entry in logged["runs"])
    return shown, [event for event in logged["events"] if event["run"] == run]


def missing(shown, logged):
    return shown - {(round(event["time_ms"], 3), event["relay"], event["kind"]) for event in logged}
