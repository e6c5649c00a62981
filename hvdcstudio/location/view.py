"""A stretch of each end's record, thinned to a number of samples, and the model sampled in the same way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.location.deviation import Deviation
from hvdcstudio.location.ends import End
from hvdcstudio.location.response import Response
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.simulation.measuring import filter_response

_STEPS_PER_SAMPLE = 4
# The model begins this many of its steps before the front, where its band limit lets it ring.
_LEAD_STEPS = 12
# Of a signal's size: what no model of a real line is trusted beyond, however clean the record.
_MODEL_FLOOR = 0.003


@dataclass(frozen=True, eq=False)
class Stretch:
    """One end's samples. `time_s` counts from where the end saw the disturbance.

    `shaping` is the spectrum of each row's sensor and the thinning filter. `sigma` is each row's error, infinite
    if it is absent.
    """

    end: End
    time_s: Reals
    values: Reals
    noise: Reals
    sigma: Reals
    shaping: Complexes
    thinning: int


def _stretch(end: End, span_s: float, thinning: int, s: Complexes) -> Stretch:
    """Thin through a causal triangle, whose aliases the model has too."""
    taps = np.convolve(np.ones(thinning), np.ones(thinning)) / thinning**2
    first = max(end.seen - end.lag_samples, 0)
    picked = np.arange(first, min(end.seen + int(span_s * end.rate_hz) + 1, end.changes.shape[1]), thinning)
    present = np.isfinite(end.changes).all(axis=1)
    values = np.array([np.convolve(row, taps)[picked] for row in np.nan_to_num(end.changes)])
    count = end.line.count
    size = np.repeat(np.sqrt((values**2).mean(axis=1)).reshape(2, count).max(axis=1), count)
    # A current that hardly moves must not be trusted more than its voltage allows.
    size[count:] = np.maximum(size[count:], 0.1 * size[0] / end.instruments.surge_ohm)
    noise = np.nan_to_num(end.noise) / math.sqrt(thinning)
    sigma = np.where(present, np.hypot(noise, _MODEL_FLOOR * size + 1e-9), np.inf)
    box = np.expm1(-s * thinning / end.rate_hz) / np.expm1(-s / end.rate_hz) / thinning
    return Stretch(
        end, end.time_s[picked], values, noise, sigma, box**2 * end.instruments.responses(s), thinning
    )


def _drive(ends: Sequence[End]) -> float:
    """Return the voltage that the line really had, over the load flow's. The fault's waves grow with it."""
    flow = load_flow(ends[0].line.project)
    shares = [
        own.voltage(end.level) / own.voltage(flow.voltage(Place(end.relay.station)))
        for end in ends
        if (own := end.instruments).has_voltage
    ]
    return float(np.mean(shares or 1))


class View:
    """The first `span_s` of the disturbance at each end, in at most about `samples` samples."""

    def __init__(self, ends: Sequence[End], span_s: float, samples: int) -> None:
        self.line = line = ends[0].line
        self.span_s = span_s = min(span_s, max(end.after_s for end in ends))
        thinnings = [max(math.ceil(span_s * end.rate_hz / samples - 0.05), 1) for end in ends]
        self.sample_s = min(k / end.rate_hz for k, end in zip(thinnings, ends, strict=True))
        self.step_s = self.sample_s / _STEPS_PER_SAMPLE
        self.longest_lag_s = 2 * max(end.lag_s() for end in ends)
        count = (span_s + self.longest_lag_s) / self.step_s + _LEAD_STEPS + 4
        # Rounded up, so that records of nearly one length share a model.
        self.response = Response.of(line, float(f"{self.step_s:.9g}"), 128 * math.ceil(count / 128))
        s = self.response.inversion.s
        self.stretches = [_stretch(end, span_s, k, s) for end, k in zip(ends, thinnings, strict=True)]
        self._drive = _drive(ends)

    def waves(
        self,
        stretch: Stretch,
        spectra: Complexes,
        km: float,
        deviation: Deviation,
        sharpness: float | None = 0.0,
    ) -> Reals:
        """Return an end's signals on the model's own steps, from just before its front.

        `spectra` come from `Response`. The measuring filter's cut-off is e^sharpness times the usual one, and with None
        there is no filter.
        """
        end, inversion = stretch.end, self.response.inversion
        travel_s = self.line.time_s(end.relay.end, km, deviation)
        if sharpness is None:
            # A bare step would ring at the model's band limit, so it is rounded within a part of a sample.
            shaping = np.exp((inversion.s * self.step_s) ** 2 / 2)
        else:
            shaping = filter_response(inversion.s, end.rate_hz * math.exp(sharpness))
        shaping *= self._drive * np.exp(inversion.s * (travel_s - _LEAD_STEPS * self.step_s))
        shaping = stretch.shaping * shaping
        return inversion.invert(spectra[..., end.relay.end, :, :] * shaping)

    def positions(self, stretch: Stretch, arrival_s: Reals | float) -> Reals:
        """Return where a stretch's samples lie among the steps of `waves`, for a front at `arrival_s`."""
        steps = (stretch.time_s - arrival_s) / self.step_s + _LEAD_STEPS
        return np.clip(steps, 1, self.response.inversion.count - 3)

    def sampled(self, stretch: Stretch, waves: Reals, arrival_s: float) -> Reals:
        """Return `waves` at a stretch's samples, by cubic interpolation."""
        positions = self.positions(stretch, arrival_s)
        k = positions.astype(int)
        x = positions - k
        a, b, c, d = (waves[..., k + offset] for offset in (-1, 0, 1, 2))
        return b + x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a))) / 2
