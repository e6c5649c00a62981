"""The `waveform` locator's second model: the line alone, between the records of its two ends.

What arrives at an end, less what the other end sent, came from the fault. The fault sends the same wave both
ways, so the far end's share follows from the near end's. That holds whatever the stations and the fault do:
converters may block, breakers may open and the fault may arc.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from hvdcstudio.location.answer import COVERAGE, Estimate, Overlay
from hvdcstudio.location.deviation import Deviation
from hvdcstudio.location.ends import End
from hvdcstudio.location.instruments import settling_s
from hvdcstudio.location.line import Segment
from hvdcstudio.location.passage import Passage, Passages
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.numerics.peaks import peaks
from hvdcstudio.simulation.fault import incidence
from hvdcstudio.simulation.measuring import filter_response

_MOST_SAMPLES, _LAGS, _STARTS, _BLOCKS = 400, 7, 3, 16
_WORST_MISFIT, _MODEL_FLOOR, _GAIN_DOUBT, _RULED_OUT = 0.05, 0.003, 0.02, 12
# An arrester draws next to nothing below this share of its rated voltage. A fit needs this much of a record.
_ARRESTER_KNEE, _SHORTEST_S = 0.85, 1e-3
# A joint counts to the segment before it, so the next begins this much later.
_INSIDE_KM = 1e-3
# The unknowns: the place, how much later the `to` end saw its front, then the line's data and three gains.
_KM, _LAG, _DOUBTED, _GAINS = 0, 1, 2, 3


class _Minimum(NamedTuple):
    """`doubts` is how many standard deviations the furthest of the line's data and the gains had to move."""

    chi_squared: float
    values: Reals
    sigma_km: float
    doubts: float


def _usable_s(end: End) -> float:
    """Return how long a record holds the line alone. The current of its pole arresters passes no sensor."""
    project, count = end.line.project, end.line.count
    conducting_v = _ARRESTER_KNEE * project.switching.pole_arrester_pu * project.base_v
    voltages = np.abs(end.changes[:count, end.seen :] + end.level[:count, None])
    reached = np.flatnonzero((voltages > conducting_v).any(axis=0))
    return (
        min(max(float(reached[0]) / end.rate_hz, _SHORTEST_S), end.after_s) if len(reached) else end.after_s
    )


class _Balance:
    """Both ends' records as spectra on one grid. Each end's time counts from a little before its front."""

    def __init__(self, ends: Sequence[End], poles: str) -> None:
        self.ends, self.line = ends, (line := ends[0].line)
        self.lag_s = max(end.lag_s() for end in ends)
        span_s = min(min(map(_usable_s, ends)), max(3.5 * line.travel_s, 2e-3)) + self.lag_s
        self.step_s = max(span_s / _MOST_SAMPLES, *(1 / end.rate_hz for end in ends))
        self._lead_s = self.lag_s + 6 * self.step_s
        self.inversion = Inversion(self.step_s, int(span_s / self.step_s) + 2)
        self._passage = lru_cache(maxsize=8)(Passages(line, self.inversion.s).at)
        self._smoothing = np.exp((self.inversion.s * self.step_s) ** 2 / 2)
        self._spectra = np.array([self._spectrum(end) for end in ends])
        conductors = line.project.conductors
        self._across = incidence(conductors, "pn") / 2 * [conductor in poles for conductor in conductors]
        self.expected = np.array([0, 0, *line.expected.type_values, 0, 0, 0])
        accuracy = max(sensor.accuracy_percent for end in ends for sensor in end.instruments.sensors) / 100
        gains = [math.hypot(_GAIN_DOUBT, accuracy)] * _GAINS
        self.doubt = np.array([line.speed * self.step_s / 2, self.step_s, *line.doubt.type_values, *gains])

    def _spectrum(self, end: End) -> Complexes:
        """Return spectra by frequency and signal, as the slowest sensor and filter would have left them.

        They are smoothed too, since a front's aliases cannot be delayed by a part of a sample.
        """
        s, time_s = self.inversion.s, end.time_s + self._lead_s
        kept = (time_s >= 0) & (time_s < (self.inversion.count + 8) * self.step_s)
        steps = np.diff(np.nan_to_num(end.changes[:, kept]), prepend=0)
        shaping = filter_response(s, min(e.rate_hz for e in self.ends)) / filter_response(s, end.rate_hz)
        shaping *= self._smoothing / (-np.expm1(-s / end.rate_hz) * end.rate_hz)
        slower = max((e.instruments for e in self.ends), key=lambda own: settling_s(own.sensors[own.slowest]))
        shaping = shaping * slower.responses(s)[slower.slowest] / end.instruments.responses(s)
        return np.exp(-s[:, None] * time_s[kept]) @ steps.T * (shaping * self.inversion.window).T

    @staticmethod
    def deviation(x: Reals) -> Deviation:
        return Deviation.of_types(x[_DOUBTED:-_GAINS].tolist())

    def _further_s(self, km: float) -> float:
        """Return how much later a place's wave reaches the `to` end than the `from` end."""
        return self.line.time_s(1, km) - self.line.time_s(0, km)

    def _per_launched(self, passage: Passage, km: float) -> Complexes:
        """Return what reaches each end, by frequency and mode, of a wave that leaves a place both ways."""
        segment, waves, count = self.line.segment_at(km), passage.waves, self.line.count
        edges = np.exp(
            -1e3 * np.array([km - segment.start_km, segment.stop_km - km])[:, None, None] * waves.gamma
        )
        escaping = passage.escaping.reshape(-1, 2, count, 2, count)
        modal = np.einsum("fkj,fejgl,flk->egfk", waves.to_modes, escaping, waves.to_phases, optimize=True)
        return (modal * edges).sum(axis=1)

    def shares(self, x: Reals) -> Reals:
        """Return half the fault's wave between the poles at the further end, as each end's record gives it, in V.

        On a mixed line the nearer end's way may blur more, and cannot be undone. So each end's share is sent over the
        other's way, and both are scaled to keep the noise the same at every place.
        """
        line, s, count, km = self.line, self.inversion.s[:, None], self.line.count, float(x[_KM])
        passage, further_s = self._passage(self.deviation(x), line.segment_index(km)), self._further_s(km)
        # Both ends on the clock of the further one.
        delays = np.exp(s * (further_s + x[_LAG]) * np.array([further_s > 0, -1.0 * (further_s <= 0)], float))
        spectra = self._spectra * delays.T[..., None]
        voltage = np.concatenate([spectra[0, :, :count], spectra[1, :, :count] * (1 + x[-3])], axis=1)
        current = np.concatenate(list(spectra[..., count:] * (1 + x[-2:, None, None])), axis=1)
        carried = np.linalg.solve(passage.surge_admittance, current[..., None])
        sent = (voltage[..., None] - carried - passage.across @ (voltage[..., None] + carried)) / 2
        modes = np.einsum("fjk,fek->efj", passage.waves.to_modes, sent.reshape(-1, 2, count))
        far, near = (1, 0) if further_s > 0 else (0, 1)
        weights = self._across @ passage.waves.to_phases
        if line.is_mixed:
            # The line mode's ways serve all modes, since the joints mix the others.
            line_mode = np.abs(weights).argmax(axis=1)[None, :, None]
            reaching = np.take_along_axis(self._per_launched(passage, km), line_mode, axis=2)
            onwards = reaching[[near, far]] * np.exp(s * line.time_s(near, km))
            noise = np.abs(self._smoothing[:, None] * onwards * delays.T[[far, near], :, None])
            onwards *= np.linalg.norm(self._smoothing) / np.linalg.norm(noise)
        else:
            onwards = np.array(
                [np.ones_like(weights), np.exp(-1e3 * abs(line.km - 2 * km) * passage.waves.gamma)]
            )
        return self.inversion.invert(np.einsum("fk,efk->ef", weights, modes[[far, near]] * onwards))

    def missed(self, x: Reals) -> Reals:
        far, near = self.shares(x)
        return far - near

    def starts(self) -> list[Reals]:
        """Return the deepest dips of the misfit along the line. The fronts alone give each place's lag."""
        places = np.linspace(0, self.line.km, min(int(self.line.km / self.doubt[_KM]) + 2, 120))
        front = slice(int((self._lead_s + 2 * self.lag_s) / self.step_s))
        tried, lag = [], 0.0
        for k, km in enumerate(places):
            reach = self.lag_s * (0.6 if k % 12 == 0 else 0)
            lags = np.unique(np.linspace(-reach, reach, _LAGS) + (lag if not reach else 0))
            rows = [self.missed(np.array([km, own, *self.expected[_DOUBTED:]])) for own in lags]
            best = int(np.argmin([np.sum(row[front] ** 2) for row in rows]))
            lag = float(lags[best])
            tried.append((float(np.sum(rows[best] ** 2)), np.array([km, lag, *self.expected[_DOUBTED:]])))
        return [tried[k][1] for k in peaks(-np.array([cost for cost, _ in tried]))[:_STARTS]]

    def improve(self, start: Reals, sigma: float, within: Segment | None = None) -> _Minimum:
        """Return the nearest minimum, on the whole line or within one segment."""

        def residuals(x: Reals) -> Reals:
            values = self.expected + x * self.doubt
            return np.concatenate([self.missed(values) / sigma, x[_DOUBTED:]])

        low_km, high_km = (within.start_km + _INSIDE_KM, within.stop_km) if within else (0, self.line.km)
        low, high = np.array([[low_km, -2 * self.lag_s], [high_km, 2 * self.lag_s]]) / self.doubt[:_DOUBTED]
        limits = np.full(len(start) - _DOUBTED, 6)
        bounds = np.array([*low, *-limits]), np.array([*high, *limits])
        first = np.clip((start - self.expected) / self.doubt, *bounds)
        found = least_squares(residuals, first, bounds=bounds, ftol=1e-3, max_nfev=15)
        variance = np.linalg.inv(found.jac.T @ found.jac + 1e-9 * np.eye(len(first)))[_KM, _KM]
        values, doubts = self.expected + found.x * self.doubt, np.abs(found.x[_DOUBTED:]).max()
        return _Minimum(2 * found.cost, values, math.sqrt(variance) * self.doubt[_KM], doubts)

    def overlay(self, x: Reals) -> Overlay:
        far, near = self.ends[:: -1 if self._further_s(float(x[_KM])) > 0 else 1]
        time_ms = 1e3 * (far.seen_s - self._lead_s + self.step_s * np.arange(self.inversion.count))
        title = f"The fault's wave at {far.relay}, and as the record of {near.relay} gives it"
        return Overlay(title, "kV", time_ms, *(self.shares(x) / 1e3))


def _lasting_error(left: Reals) -> float:
    """Return the white noise that would move a fit as far. An error that lasts does not average out."""
    blocks = np.array_split(left, min(_BLOCKS, len(left)))
    # Smoothing leaves noise with about a quarter of its power in each sample.
    return math.sqrt(max(3.5 * np.mean(left**2), np.mean([len(b) * b.mean() ** 2 for b in blocks])))


def _comparable_poles(ends: Sequence[End]) -> str:
    """Return the poles that both ends have. A screened cable needs no other conductor, but a tower needs all."""
    if all(np.isfinite(end.changes).all() for end in ends):
        return "pn"
    if any(model.line_type.kind != "cable" for model in ends[0].line.models):
        return ""
    return "".join(
        p for p in "pn" if all(p in e.instruments.poles and e.instruments.has_voltage for e in ends)
    )


def fit_line_alone(ends: Sequence[End], fault_type: str) -> Estimate | None:
    """Solve D_far = e^(−γ (l_far − l_near)) D_near, with D = arriving − e^(−γL) × what left the other end.

    On a mixed line the joints' echoes join both exponentials. Return None where a conductor that matters was not
    recorded, or no place makes the two records agree.
    """
    line, poles = ends[0].line, _comparable_poles(ends)
    if not set(poles) & set(fault_type):
        return None
    balance = _Balance(ends, poles)
    starts = balance.starts()
    size = math.sqrt(np.mean(balance.shares(starts[0])[0] ** 2))
    # Both waves of both ends add their noise, each at half of what it is between the poles.
    noise = math.sqrt(sum(end.wave_noise**2 / 2 / (balance.step_s * end.rate_hz) for end in ends))
    sigma = least = math.hypot(noise, _MODEL_FLOOR * size)
    for _ in range(2):
        best, *rivals = sorted(
            (balance.improve(start, sigma) for start in starts), key=lambda f: f.chi_squared
        )
        starts, left = [found.values for found in (best, *rivals)], balance.missed(best.values)
        sigma, used = max(least, _lasting_error(left)), sigma
    misfit = math.sqrt(max(np.mean(left**2) - noise**2 / 2, 0)) / size
    if misfit > _WORST_MISFIT or best.doubts > 5:
        return None
    km = float(best.values[_KM])
    spread = [abs(r.values[_KM] - km) for r in rivals if r.chi_squared < best.chi_squared + _RULED_OUT]
    # The records may fix a place far better at one side of a joint than at the other, so both sides count.
    others = [segment for segment in line.segments if segment != line.segment_at(km)]
    if beside := min(others, key=lambda s: max(s.start_km - km, km - s.stop_km), default=None):
        other = balance.improve(best.values, used, beside)
        if other.chi_squared < best.chi_squared + _RULED_OUT:
            spread.append(abs(other.values[_KM] - km) + COVERAGE * other.sigma_km)
    # Aliasing, which the residuals hardly show, moves a front by about a tenth of a sample.
    sigma_km = math.hypot(best.sigma_km * max(sigma / used, 1), 0.1 * balance.doubt[_KM])
    details: dict[str, object] = {
        "model": "line alone",
        "speed_km_per_ms": line.speed_with(balance.deviation(best.values)) / 1e3,
        "misfit_percent": 100 * misfit,
        "window_ms": 1e3 * balance.inversion.count * balance.step_s,
    }
    note = (
        "The grid's model does not explain these records, as when converters block or breakers open. "
        "The distance rests on the line's data alone."
    )
    uncertainty = COVERAGE * sigma_km + float(max(spread, default=0))
    return Estimate(km, uncertainty, fault_type, details, (balance.overlay(best.values),), (note,))
