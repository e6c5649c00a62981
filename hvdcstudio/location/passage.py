"""How waves pass along a line and its joints, for any small deviation from its data sheet.

Vectors hold the conductors at the side nearer to the `from` end, then those at the other side.
"""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from hvdcstudio.lines.model import LineModel, Waves
from hvdcstudio.location.deviation import Deviation, TypeDeviation, with_resistivities
from hvdcstudio.location.line import KnownLine
from hvdcstudio.numerics.arrays import Complexes

# The waves are exact at the data sheet and at this much more resistivity, and linear in its logarithm.
_TRIED = 1.15


class VariableWaves:
    """One line type's modes at fixed frequencies."""

    def __init__(self, model: LineModel, s: Complexes) -> None:
        self._model, self._s = model, s
        self._nominal = model.waves(s)

    @cached_property
    def _slopes(self) -> list[tuple[Complexes, Complexes]]:
        nominal, slopes = self._nominal, []
        for ratios in ((_TRIED, 1.0), (1.0, _TRIED)):
            other = LineModel(with_resistivities(self._model.line_type, *ratios), self._model.count).waves(
                self._s
            )
            # The other line's γ in this one's modes, whatever order its own came in.
            left, right = nominal.to_modes @ other.to_phases, other.to_modes @ nominal.to_phases
            gamma = np.einsum("fkj,fj,fjk->fk", left, other.gamma, right)
            slopes.append(
                ((gamma - nominal.gamma) / math.log(_TRIED), (other.surge - nominal.surge) / math.log(_TRIED))
            )
        return slopes

    def at(self, deviation: TypeDeviation) -> Waves:
        """A faster line has less capacitance, so γ falls and Zc rises in proportion."""
        gamma, surge = self._nominal.gamma, self._nominal.surge
        if deviation.cores or deviation.returns:
            for amount, slopes in zip((deviation.cores, deviation.returns), self._slopes, strict=True):
                gamma, surge = gamma + amount * slopes[0], surge + amount * slopes[1]
        faster = math.exp(deviation.speed)
        return Waves(gamma / faster, self._nominal.to_phases, self._nominal.to_modes, surge * faster)


class _TwoPort(NamedTuple):
    """What becomes of voltage waves that meet a part of the line from its outer side, or from its inner."""

    outer_echo: Complexes
    inwards: Complexes
    inner_echo: Complexes
    outwards: Complexes

    def with_joint(self, echo: Complexes) -> "_TwoPort":
        """Add a joint at the inner side. It turns back ρ of a wave that comes from this part, and passes 1 + ρ."""
        one = np.eye(echo.shape[-1])
        repeated = np.linalg.inv(one - self.inner_echo @ echo)
        meeting, returning = repeated @ self.inwards, repeated @ self.inner_echo @ (one - echo)
        return _TwoPort(
            self.outer_echo + self.outwards @ echo @ meeting,
            (one + echo) @ meeting,
            (one + echo) @ returning - echo,
            self.outwards @ (one - echo + echo @ returning),
        )

    def with_length(self, along: Complexes) -> "_TwoPort":
        return _TwoPort(
            self.outer_echo, along @ self.inwards, along @ self.inner_echo @ along, self.outwards @ along
        )


def _side_by_side(first: Complexes, second: Complexes) -> Complexes:
    count = first.shape[-1]
    both = np.zeros((len(first), 2 * count, 2 * count), complex)
    both[:, :count, :count], both[:, count:, count:] = first, second
    return both


class Passage(NamedTuple):
    """A line, with waves f that leave its two ends and extra waves e that a fault sends to the edges of one segment.

    At the ends there arrive `across` f + `escaping` e, and the segment is entered by `entering` f + `turned` e.
    `waves` are the segment's, and `surge_admittance` is that at the line's ends.
    """

    waves: Waves
    surge_admittance: Complexes
    across: Complexes
    escaping: Complexes
    entering: Complexes
    turned: Complexes


class Passages:
    """A line at fixed frequencies."""

    def __init__(self, line: KnownLine, s: Complexes) -> None:
        self._line, self._types = line, [VariableWaves(model, s) for model in line.models]

    def at(self, deviation: Deviation, segment: int = 0) -> Passage:
        segments, count = self._line.segments, self._line.count
        waves = [own.at(amount) for own, amount in zip(self._types, deviation.types, strict=True)]
        by_type = [np.linalg.inv(own.surge) for own in waves]
        admittances = [by_type[own.type] for own in segments]
        along = [waves[own.type].propagation(1e3 * own.km) for own in segments]
        inside = np.roll(_side_by_side(along[segment], along[segment]), count, axis=2)
        ends = waves[segments[segment].type], _side_by_side(admittances[0], admittances[-1])
        one = np.broadcast_to(np.eye(2 * count, dtype=complex), inside.shape)
        if len(segments) == 1:
            return Passage(*ends, inside, one, one, 0 * one)

        def passing(part: _TwoPort, k: int) -> _TwoPort:
            here, then = admittances[k], admittances[k + (1 if k < segment else -1)]
            return part.with_length(along[k]).with_joint(np.linalg.solve(here + then, here - then))

        clear = one[:, :count, :count]
        nothing = _TwoPort(0 * clear, clear, 0 * clear, clear)
        sides = (range(segment), range(len(segments) - 1, segment, -1))
        around = _TwoPort(*map(_side_by_side, *(reduce(passing, side, nothing) for side in sides)))
        repeated = np.linalg.inv(one - inside @ around.inner_echo)
        escaping, turned = around.outwards @ repeated, around.inner_echo @ repeated
        crossing = inside @ around.inwards
        return Passage(
            *ends,
            around.outer_echo + escaping @ crossing,
            escaping,
            around.inwards + turned @ crossing,
            turned,
        )
