"""Modelled records that look like the measured ones, on which a locator's own error can be measured."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.location.deviation import Deviation, TypeDeviation
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import ohm_of
from hvdcstudio.location.view import Stretch, View
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.simulation.fault import Fault

# Enough that the view is not thinned at any usual rate.
_SAMPLES = 4096


class SyntheticRecords:
    """The first `span_s` of each end, modelled at its own rate."""

    def __init__(self, ends: Sequence[End], span_s: float) -> None:
        self.view = View(ends, span_s, _SAMPLES)
        self.line, self.measured = self.view.line, ends

    def _rows(self, stretch: Stretch, waves: Reals, arrival_s: float) -> Reals:
        """Return modelled changes on the end's own time axis, as far as the view goes."""
        end = stretch.end
        time_s = end.time_s[end.time_s <= stretch.time_s[-1]]
        rows = self.view.sampled(stretch, waves, arrival_s)
        return np.array([np.interp(time_s, stretch.time_s, row, left=0) for row in rows])

    def ends(
        self, km: float, faults: Sequence[Fault], deviation: Deviation, arrivals_s: Sequence[float]
    ) -> list[list[End]]:
        """Return clean ends for each fault, with the front at `arrivals_s` after each end's `seen`."""
        spectra = self.view.response.spectra(km, faults, deviation)
        by_end = [
            [s.end.with_changes(self._rows(s, own, at)) for own in self.view.waves(s, spectra, km, deviation)]
            for s, at in zip(self.view.stretches, arrivals_s, strict=True)
        ]
        return [list(ends) for ends in zip(*by_end, strict=True)]

    def likeliest_fault(self, km: float, fault_type: str, windows_s: Sequence[float]) -> Fault:
        """Return the fault at `km` whose arriving waves are as large as the measured ones, in each end's window."""
        softness, surge_ohm, measured = (
            np.linspace(0, 0.98, 8),
            self.line.segment_at(km).surge_ohm,
            self.measured,
        )
        arrivals = [-end.lag_s(km) / 4 for end in measured]
        faults = [Fault(fault_type, ohm_of(share, surge_ohm)) for share in softness]
        tried = self.ends(km, faults, self.line.expected, arrivals)
        spans = [
            slice(end.seen, min(end.seen + int(window * end.rate_hz) + 1, end.changes.shape[1]))
            for end, window in zip(tried[0], windows_s, strict=True)
        ]

        def size(ends: Sequence[End]) -> float:
            return sum(float(end.arriving[span].sum()) for end, span in zip(ends, spans, strict=True))

        sizes = np.minimum.accumulate([size(ends) for ends in tried])
        return Fault(fault_type, ohm_of(float(np.interp(-size(measured), -sizes, softness)), surge_ohm))

    @property
    def lossier(self) -> Deviation:
        """The line with its resistivities one standard deviation higher than expected."""
        pairs = zip(self.line.expected.types, self.line.doubt.types, strict=True)
        return Deviation(
            tuple(TypeDeviation(a.speed, a.cores + b.cores, a.returns + b.returns) for a, b in pairs)
        )


def noisy(end: End, random: np.random.Generator) -> End:
    """Return a modelled end with as much noise as the measured one had."""
    noise = np.nan_to_num(end.noise)[:, None]
    return end.with_changes(end.changes + noise * random.standard_normal(end.changes.shape))
