import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hvdcstudio.numerics.envelope import Envelope
from hvdcstudio.numerics.ticks import padded_range, ticks


@given(st.integers(2, 200_000), st.integers(1, 300), st.integers(0, 99), st.booleans())
def test_a_column_holds_its_own_samples_and_none_from_afar(count, columns, seed, two_rates):
    random = np.random.default_rng(seed)
    time_s = np.cumsum(np.where(two_rates & (np.arange(count) > count * 0.99), 300.0, 1.0))
    values = random.normal(size=count)
    start, stop = np.sort(random.uniform(0, time_s[-1], 2))
    low, high = Envelope(time_s, values).columns(start, stop, columns)
    edges = np.searchsorted(time_s, np.linspace(start, stop, columns + 1))
    for k in np.flatnonzero(np.diff(edges)):
        reach = (edges[k + 1] - edges[k]) // 2 + 1
        own, near = values[edges[k] : edges[k + 1]], values[max(edges[k] - reach, 0) : edges[k + 1] + reach]
        assert near.min() <= low[k] <= own.min()
        assert own.max() <= high[k] <= near.max()


def test_a_gap_and_a_missing_value_break_the_curve():
    envelope = Envelope(np.array([0.0, 1, 2, 3, 4, 8, 9]), np.array([5, 5, np.inf, 5, 5, 7, 7]), gaps=[4])
    low, _ = envelope.columns(0.25, 8.75, 17)
    assert np.flatnonzero(np.isnan(low)).tolist() == [2, 3, 4, 8, 9, 10, 11, 12, 13, 14]
    np.testing.assert_array_equal(envelope.points(3.5, 8.5)[1], [5, 5, np.nan, 7, 7])
    np.testing.assert_array_equal(
        [envelope.sample_at(t) for t in (0, 4, 6, 8.2, 10)], [5, 5, np.nan, 7, np.nan]
    )


@given(st.floats(-1e12, 1e12), st.floats(-1e12, 1e12), st.floats(0.5, 20))
def test_every_axis_has_at_least_two_different_labels(a, b, most):
    low, high = padded_range([a, b, np.nan])
    marks = ticks(low, high, most)
    assert 2 <= len({label for _, label in marks}) == len(marks) <= max(most + 1, 6)
    assert [float(label.replace("−", "-")) for _, label in marks] == pytest.approx([v for v, _ in marks])
