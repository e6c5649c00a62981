import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from tests.protection.trials import SweepSetup


@pytest.fixture(scope="module")
def trial(ring):
    return SweepSetup(ring, "MN")


def test_a_fault_half_a_millisecond_into_a_record_trips(ring):
    run = hs.replay(ring, hs.simulate(ring, "MN:20", "pn", start_ms=0.5, noise_db=35))
    assert [(trip.relay, trip.poles) for trip in run.trips] == [("MN@M", ("p", "n")), ("MN@N", ("p", "n"))]


@pytest.mark.parametrize("place", [Place("M"), Place("N")], ids=str)
@pytest.mark.parametrize(("kind", "ohm"), [("pn", 0), ("pg", 0), ("pn", 30)])
def test_no_outside_fault_trips_wherever_near_it_a_record_begins(trial, place, kind, ohm):
    samples = np.concatenate([trial.steady(1), trial.fault(place, kind, ohm)], axis=2)
    assert not [first for first in range(trial.count(2)) if trial.trips(trial.noisy(samples[..., first:]))]


def test_a_relay_says_when_it_could_not_start(trial):
    samples, relays = trial.steady(20), trial.relays()
    samples[0, 1, trial.count(5)] = np.nan
    relays.feed(samples)
    spans = [(span.from_ms, span.to_ms, span.cause) for span in relays.not_ready(0)]
    # It arms on its twentieth sample. After the gap it arms again, and then needs 5 ms of quiet.
    assert spans == [
        (0, pytest.approx(0.95), "not yet armed"),
        (5, pytest.approx(11), "blocked by missing values"),
    ]
    assert len(relays.not_ready(1)) == 1
