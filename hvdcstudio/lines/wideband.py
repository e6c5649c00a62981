"""A length of line for a fixed time step: rational fits of its surge admittance Yc and propagation H.

At each end i = Yc v − b, where b = H f arrives from the other end and f = Yc v + i leaves. Vectors are in
the basis of `LineModel.patterns`. Where those are the line's modes each is fitted alone. Where they are
coupled, as on an untransposed tower, each column of H is a sum over the delays of the coupled modes.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from hvdcstudio.lines.model import LineModel, Waves, best_orders
from hvdcstudio.numerics.arrays import Array, Complexes, Reals
from hvdcstudio.numerics.vector_fit import constant_and_lags, real_least_squares, weighted_poles

# Waves are taken at s plus this, in 1/s, so a change fades in 50 s even on a line without loss. Otherwise Yc
# has a branch point at DC that no fit can follow.
LEAK = 0.02
# A wave is read between four stored steps, of which the newest must be in the past.
FEWEST_STEPS = 2
_POINTS = 160
_TERMS = (1, 8, 14, 20, 26)
_TOLERANCE = 1e-3
_RIDGE = 1e-5
# A fit is free above its band, and may gain there. These weights, tried in turn, hold it towards zero.
_TAMINGS = (0, 0.03, 0.01, 0.1)
_ABOVE_BAND = np.array([6, 10, 20, 50, 1e4])
# The most loss that passivity may add, as a share of Yc, before the next fit is tried.
_MOST_SHUNT = 1e-3


@dataclass(frozen=True)
class Path:
    """What one pattern feeds, `delay` steps later: gains[0] + Σ gains[k + 1] / (1 + s times_s[k]), by output."""

    source: int
    delay: float
    times_s: Reals
    gains: Reals

    @property
    def taps(self) -> tuple[int, Reals]:
        """The least age, in steps, and the weights from there of the cubic that gives the delay.

        A straight line would damp a wave that crosses a short section a thousand times.
        """
        whole = math.floor(self.delay)
        x, nodes = self.delay - whole, (-1, 0, 1, 2)
        return whole - 1, np.array([math.prod((x - b) / (a - b) for b in nodes if b != a) for a in nodes])

    def response(self, omega: Reals, step_s: float) -> Complexes:
        """Return what the stepped recursion does at these angular frequencies, by frequency and output."""
        (age, weights), angle = self.taps, omega * step_s
        delayed = np.exp(-1j * angle[:, None] * (age + np.arange(4))) @ weights
        return delayed[:, None] * (
            constant_and_lags(2j / step_s * np.tan(angle / 2), self.times_s) @ self.gains
        )


@dataclass(frozen=True)
class Section:
    """`shunt` holds the gains, on the lags of each `surge` path, of a small loss that makes the fit passive."""

    step_s: float
    surge: tuple[Path, ...]
    travel: tuple[Path, ...]
    shunt: tuple[Reals, ...]

    @property
    def added_loss(self) -> float:
        """The largest shunt that passivity has asked for, as a share of its pattern's Yc for a front."""
        pairs = zip(self.surge, self.shunt, strict=True)
        return max(float(shunt[0] / abs(path.gains[0, path.source])) for path, shunt in pairs)

    def _matrix(self, paths: tuple[Path, ...], omega: Reals) -> Complexes:
        matrix = np.zeros((len(omega), len(self.surge), len(self.surge)), complex)
        for path in paths:
            matrix[:, :, path.source] += path.response(omega, self.step_s)
        return matrix

    def admittances(self, omega: Reals) -> Complexes:
        """Return an end's admittance with both ends driven alike, and driven oppositely, in S."""
        surge, travel = self._matrix(self.surge, omega), self._matrix(self.travel, omega)
        losses = tuple(
            Path(path.source, 0, path.times_s, np.outer(gains, np.eye(len(self.surge))[path.source]))
            for path, gains in zip(self.surge, self.shunt, strict=True)
        )
        one = np.eye(len(self.surge))
        halves = [np.linalg.solve(one + sign * travel, (one - sign * travel) @ surge) for sign in (1, -1)]
        return np.array(halves) + self._matrix(losses, omega)

    def least_conductance(self, omega: Reals) -> Reals:
        """Return the least eigenvalue of the two-port's Hermitian part. Below 0 it can generate energy."""
        both = self.admittances(omega)
        return np.linalg.eigvalsh(both + both.conj().swapaxes(-1, -2)).min(axis=(0, 2)) / 2


@dataclass(frozen=True)
class _Band:
    """A line type's exact waves over the band of a time step, and the fit of Yc, which no length changes."""

    s: Complexes
    gamma: Complexes  # by frequency and pattern
    exact: tuple[Complexes, Complexes, Complexes]  # T, γ and T⁻¹ of the current waves
    families: list[Array]  # for each pattern, those that it is coupled with
    emphasis: Reals
    surge: tuple[Path, ...]


def _fewest_poles(s: Complexes, values: Complexes, weights: Reals) -> Reals:
    fits = []
    for terms in _TERMS:
        fits.append(weighted_poles(s, values, weights, terms))
        if fits[-1][1] < _TOLERANCE:
            break
    return min(fits, key=lambda fit: fit[1])[0]


def _followed_modes(waves: Waves, patterns: Reals) -> Complexes:
    """Return γ by frequency and pattern, with each mode followed down from the top of the band.

    A mode may come nearer to another pattern on the way, and no fit could follow the jump of a change of names.
    """
    orders = [best_orders(np.abs(patterns @ waves.to_phases[-1:]))[0]]
    for successors in best_orders(np.abs(waves.to_modes[1:] @ waves.to_phases[:-1]))[::-1]:
        orders.append(successors[orders[-1]])
    return np.take_along_axis(waves.gamma, np.array(orders[::-1]), axis=1)


@lru_cache(maxsize=64)
def _band(model: LineModel, step_s: float) -> _Band:
    s = 1j * np.geomspace(LEAK / 4, 4 / step_s, _POINTS)
    waves, patterns = model.waves(s + LEAK), model.patterns
    admittance = patterns @ np.linalg.inv(waves.surge) @ patterns.T
    diagonal = np.diagonal(admittance, axis1=1, axis2=2)
    coupled = np.asarray((np.abs(admittance) > 1e-7 * np.abs(diagonal[:, :, None])).any(axis=0))
    families = [np.flatnonzero(row) for row in coupled @ coupled]
    # The measuring filter hides the top of the band, where the fit only has to stay tame.
    emphasis = 1 / (1 + (2 * np.abs(s) * step_s) ** 2)
    surge: list[Path] = []
    for source, family in enumerate(families):
        trace = diagonal[:, family].sum(axis=1)
        weights = emphasis / np.abs(trace)
        times = surge[family[0]].times_s if family[0] < source else _fewest_poles(s, trace, weights)
        basis = weights[:, None] * constant_and_lags(s, times)
        surge.append(
            Path(source, 0, times, real_least_squares(basis, weights[:, None] * admittance[..., source]))
        )
    gamma = _followed_modes(waves, patterns)
    exact = (
        patterns @ waves.to_modes.transpose(0, 2, 1),
        waves.gamma,
        waves.to_phases.transpose(0, 2, 1) @ patterns.T,
    )
    return _Band(s, gamma, exact, families, emphasis, tuple(surge))


def _weights(band: _Band, exponent: Complexes) -> Reals:
    """Return weights that hold an error against the loss, since a line's resistance is all in 1 − H."""
    return band.emphasis / -np.expm1(-exponent.real)


def _mode_fit(band: _Band, exponent: Complexes, step_s: float) -> tuple[float, Reals]:
    """Return the delay in seconds, and the time constants, that best give one mode's e^(−γl)."""
    s, weights = band.s, _weights(band, exponent)
    # The best delay lies between the first edge and the phase delay where the wave has nearly died out.
    alive = int(np.count_nonzero((exponent.real < 4) & (band.emphasis > 0.2))) - 1
    first, last = (exponent[k].imag / s[k].imag for k in (-1, alive))
    # Even there the rounding of the front accounts for some of the phase.
    earliest = min(first, last - 1.5 * exponent[alive].real / s[alive].imag)
    delays = np.maximum(np.linspace(earliest, last, 6), FEWEST_STEPS * step_s)
    errors = [weighted_poles(s, np.exp(s * delay - exponent), weights, 20, 0)[1] for delay in delays]
    delay = float(delays[np.argmin(errors)])
    return delay, _fewest_poles(s, np.exp(s * delay - exponent), weights)


def _travel_paths(
    band: _Band, modes: list[tuple[float, Reals]], length_m: float, step_s: float, taming: float
) -> tuple[Path, ...]:
    s, exponents = band.s, band.gamma * length_m
    left, gamma, right = band.exact
    exact = (left * np.exp(-gamma * length_m)[:, None, :]) @ right
    paths = []
    for source, family in enumerate(band.families):
        groups = [modes[k] for k in family]
        weights = np.max([_weights(band, exponents[:, k]) for k in family], axis=0)[:, None]
        basis = np.hstack(
            [np.exp(-s * delay)[:, None] * constant_and_lags(s, times) for delay, times in groups]
        )
        # Modes of nearly equal delay could take large gains that cancel. The ridge keeps them small.
        ridge = _RIDGE * (100 if len(groups) > 1 else 1) * np.eye(basis.shape[1])
        above = block_diag(*(constant_and_lags(1j * _ABOVE_BAND / step_s, times) for _, times in groups))
        held = np.vstack([ridge, taming * above])
        wanted = np.vstack([weights * exact[..., source], np.zeros((len(held), len(modes)))])
        gains = real_least_squares(np.vstack([weights * basis, held]), wanted)
        parts = np.split(gains, np.cumsum([len(times) + 1 for _, times in groups])[:-1])
        paths += [Path(source, d / step_s, times, g) for (d, times), g in zip(groups, parts, strict=True)]
    return tuple(paths)


def checked_frequencies(step_s: float) -> Reals:
    """Return the angular frequencies, up to half the step's rate, at which passivity is checked."""
    return np.geomspace(LEAK / 10, 0.999 * np.pi / step_s, 1200)


def _passive(section: Section) -> Section:
    """Return the section with shunt losses g sT / (1 + sT) that outweigh whatever the fit could generate."""
    omega = checked_frequencies(section.step_s)
    deficit = -1.5 * section.least_conductance(omega)
    warped = 2 / section.step_s * np.tan(omega * section.step_s / 2)
    shunts = []
    for path in section.surge:
        # The last column is a plain conductance, for what lies below the slowest lag.
        shapes = np.hstack([1 / (1 + (warped[:, None] * path.times_s) ** -2.0), np.ones((len(omega), 1))])
        sizes = np.zeros(shapes.shape[1])
        for k in np.flatnonzero(deficit > 0):
            if (lacking := deficit[k] - shapes[k] @ sizes) > 0:
                fastest = np.where(shapes[k] > 0.3, shapes[k], np.inf).argmin()
                sizes[fastest] += lacking / shapes[k, fastest]
        shunts.append(np.concatenate([[sizes.sum()], -sizes[:-1]]))
    return Section(section.step_s, section.surge, section.travel, tuple(shunts))


@lru_cache(maxsize=512)
def fit_section(model: LineModel, length_m: float, step_s: float) -> Section:
    """Return the passive model of a length of line that waves take at least `FEWEST_STEPS` to cross."""
    band = _band(model, step_s)
    no_loss = tuple(np.zeros(len(path.gains)) for path in band.surge)
    modes = [_mode_fit(band, exponent, step_s) for exponent in (band.gamma * length_m).T]
    fits = []
    for taming in _TAMINGS:
        travel = _travel_paths(band, modes, length_m, step_s, taming)
        fits.append(_passive(Section(step_s, band.surge, travel, no_loss)))
        if fits[-1].added_loss < _MOST_SHUNT:
            break
    return min(fits, key=lambda fit: fit.added_loss)
