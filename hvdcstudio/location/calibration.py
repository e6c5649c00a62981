"""Measuring a line's wave speed and losses, from a fault at a known place or from its energisation."""

import math

import numpy as np
from scipy.optimize import least_squares

from hvdcstudio.location.answer import COVERAGE, NoDistanceError
from hvdcstudio.location.case import Case
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import KM, LINE, Fit, Guess
from hvdcstudio.location.line import Deviation, KnownLine
from hvdcstudio.location.response import VariableWaves
from hvdcstudio.location.settings import location_sheets
from hvdcstudio.location.waveform_fit import WORST_MISFIT, settle
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.project.calibration import Calibration
from hvdcstudio.simulation.fault import incidence

# A calibration is there to doubt the data sheet, so it starts from wider doubts than a location does.
_WIDER = 3
# A line's temperature and a crew's tape measure move the speed by about this much.
_LEAST_PERCENT, _MOST_PERCENT = 0.1, 1.5
_MOST_SAMPLES = 1000


def _calibration(line: KnownLine, found: Deviation, percent: float, source: str) -> Calibration:
    """τ₀ goes with the square of the line's attenuation, so τ follows from that at the front's own frequency."""
    if not percent < _MOST_PERCENT:
        raise NoDistanceError(
            f"This record fixes the wave speed only to ± {percent:.1f} %, no better than the data sheet. "
            "Use a longer, faster or cleaner record, or one of a fault of less resistance."
        )
    waves = VariableWaves(line, np.array([1j / line.blur_s(line.km / 2)]))
    real, stated = (waves.at(deviation).gamma.real.min() for deviation in (found, Deviation()))
    tau = np.mean([s["tau_us_per_km"].computed or s.value("tau_us_per_km") for s in location_sheets(line)])
    return Calibration(
        speed_km_per_ms=round(line.speed_with(found) / 1e3, 3),
        speed_uncertainty_percent=round(math.hypot(percent, _LEAST_PERCENT), 3),
        core_resistivity_ratio=round(math.exp(found.cores), 3),
        return_resistivity_ratio=round(math.exp(found.returns), 3),
        tau_us_per_km=float(f"{max(tau * ((real / stated) ** 2 if stated > 0 else 1), 1e-6):.4g}"),
        source=source,
    )


def from_known_fault(case: Case, km: float, source: str) -> Calibration:
    """Fit the whole waveform with the fault held at its place."""
    case.require_on_line()
    line, fitted = case.line, case.fitted
    nearer = min(line.from_end(end.relay.end, km) for end in case.ends)
    if abs(fitted.km - km) > fitted.uncertainty_km + 0.06 * nearer:
        raise NoDistanceError(
            f"The record puts the fault at {fitted.km:.1f} km, too far from {km:g} km for an error of the line's "
            f"data. Check the place, which counts from station {line.project.lines[line.name].start}."
        )
    fit = Fit(fitted.fit.view, doubt=Deviation(*(_WIDER * doubt for doubt in line.doubt)))
    free, values = [k for k in fit.everything if k != KM], fitted.guess.values.copy()
    values[KM] = km
    if len(case.ends) == 1 and nearer:
        values[LINE] += math.log(nearer / line.from_end(case.ends[0].relay.end, fitted.km))
    guess = settle(fit, fit.improve(Guess(fitted.guess.type, values), free), free)
    if fit.misfit(guess) > WORST_MISFIT:
        raise NoDistanceError(f"No fault at {km:g} km explains this record. Check the place.")
    speed, uncertainty = fit.estimate(guess, free, LINE)
    return _calibration(line, guess.deviation._replace(speed=speed), 100 * uncertainty, source)


def from_energisation(end: End, source: str) -> Calibration:
    """The open far end returns what left: (u − Zc i) = e^(−2γl) (u + Zc i), whatever feeds the line."""
    line, count = end.line, end.line.model.count
    if abs(end.level_v) > 0.5 * line.project.base_v:
        raise NoDistanceError(
            f"{line.name} is live when the record of {end.relay} begins, so it is no energisation."
        )
    if end.after_s < 2.4 * line.travel_s:
        raise NoDistanceError(
            f"The record must go on for {2400 * line.travel_s:.2g} ms after the breaker closes."
        )
    first = max(end.seen - math.ceil(end.lag_s(line.km) * end.rate_hz), 0)
    rows = np.nan_to_num(end.changes[:, first : end.seen + int(4.5 * line.travel_s * end.rate_hz)])
    thinning = math.ceil(rows.shape[1] / _MOST_SAMPLES)
    rows = rows[:, : rows.shape[1] // thinning * thinning].reshape(len(rows), -1, thinning).mean(axis=2)
    inversion, across = (
        Inversion(thinning / end.rate_hz, rows.shape[1]),
        incidence(line.project.conductors, "pn"),
    )
    voltage, current = (inversion.transform(across @ part) for part in (rows[:count], rows[count:]))
    waves, size = VariableWaves(line, inversion.s), math.sqrt(np.mean((across @ rows[:count]) ** 2))
    doubt = _WIDER * np.array([*line.doubt[:3], 0.01])

    def missed(x: Reals) -> Reals:
        own = waves.at(Deviation(*x[:3].tolist()))
        surge, back = (across @ matrix @ across / 2 for matrix in (own.surge, own.propagation(2e3 * line.km)))
        carried = surge * current * (1 + x[3])
        return (
            inversion.invert(inversion.window * (voltage - carried - back * (voltage + carried)) / 2) / size
        )

    start = min(
        (np.array([speed, 0, 0, 0]) for speed in np.linspace(-0.08, 0.08, 41)),
        key=lambda x: np.std(missed(x)),
    )
    noise = math.sqrt(2 / thinning) * end.wave_noise / size
    sigma = math.hypot(noise, 0.003)
    for _ in range(2):
        found = least_squares(
            lambda x, s=sigma: np.concatenate([missed(x) / s, x / doubt]), start, x_scale=doubt
        )
        start, left = found.x, missed(found.x)
        blocks = np.array_split(left, min(12, len(left)))
        sigma = max(sigma, math.sqrt(np.mean([len(block) * block.mean() ** 2 for block in blocks])))
    if np.mean(left**2) > WORST_MISFIT**2 + 1.5 * noise**2:
        raise NoDistanceError(
            f"The record of {end.relay} is not that of {line.name} being energised with its far end open. "
            "Check that end's breaker, the line's length, and the current's polarity."
        )
    percent = 100 * COVERAGE * math.sqrt(np.linalg.inv(found.jac.T @ found.jac)[0, 0])
    return _calibration(line, Deviation(*found.x[:3].tolist()), percent, source)
