"""What breakers, blocking, closing and lightning do to every secure method, and the examples' clearing.

python -m tests.benchmarks.switching [examples | grids | lightning | clearing]
"""

import sys
import time
from collections import Counter, defaultdict
from functools import partial

import hvdcstudio as hs
from hvdcstudio.presentation import clearing as words
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.verification.switching import run_event
from hvdcstudio.verification.switching_cases import switching_events
from hvdcstudio.verification.under_test import MethodUnderTest
from hvdcstudio.workers.progress import ignore_progress
from hvdcstudio.workers.threads import in_threads
from tests.benchmarks.transient import EXAMPLES
from tests.grids import random_grid

UNSELECTIVE = ("undervoltage", "overcurrent")


def false_trips(project, seed=0):
    """Return the count of events, and by method that suits a line, the events in which it trips falsely."""
    lines, found = list(project.lines), hs.compute_settings(project, methods=list(METHODS)).relays
    under_test = {
        line: [
            MethodUnderTest(
                method,
                "secure",
                [found[str(relay)][method] for relay in project.ends(line)],
                only_compared=method not in project.protection.methods,
            )
            for method in METHODS
        ]
        for line in lines
    }
    events = list(switching_events(project, lines, seed))
    failed = {c.method: {} for own in under_test.values() for c in own if c.running}
    run = partial(run_event, project, under_test=under_test, tested=lines)
    for trips in in_threads(run, events, ignore_progress):
        for trip in trips:
            failed[trip.event.method].setdefault(trip.case.event, trip)
    return len(events), failed


def survey(projects):
    tried, tripped = Counter(), defaultdict(Counter)
    for name, project in projects:
        count, failed = false_trips(project)
        print(f"{name}: {count} events", {method: len(trips) for method, trips in failed.items()}, flush=True)
        for method, trips in failed.items():
            tried[method] += count
            tripped[method].update(trial.kind for trial in trips)
            for trip in list(trips.values())[: 4 * (method not in UNSELECTIVE)]:
                event = trip.event
                print(f"  {trip.case}: {event.relay} {method}, {event.criterion}, {event.time_ms:.2f} ms")
    for method, count in tried.items():
        print(f"{method}: trips in {tripped[method].total()} of {count} events", dict(tripped[method]))


def examples():
    survey((name, hs.load_example(name)) for name in EXAMPLES)


def grids(seeds=range(100, 124)):
    made = ((seed, *random_grid(seed, 0.5, khz=(20, 50)[seed % 2])) for seed in seeds)
    survey((f"Grid {seed}, {description}", project) for seed, project, description in made)


def lightning():
    for name in EXAMPLES:
        for row in words.lightning_rows(hs.study_lightning(hs.load_example(name)).as_json()):
            print(name, *row, sep=" | ", flush=True)


def clearing():
    print("Example", *words.LINE_HEADINGS, sep=" | ")
    for name in EXAMPLES:
        began = time.process_time()
        for entry in hs.study_clearing(hs.load_example(name)).as_json()["lines"].items():
            print(name, *words.line_cells(*entry), sep=" | ")
        print(f"{name}: {time.process_time() - began:.0f} s of processor time", flush=True)


if __name__ == "__main__":
    for part in (examples, grids, lightning, clearing):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
