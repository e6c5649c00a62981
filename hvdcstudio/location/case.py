"""One disturbance on one line, and the checks that every locator's answer must pass."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hvdcstudio.location.answer import Estimate, NoDistanceError
from hvdcstudio.location.ends import End
from hvdcstudio.location.line_alone import fit_line_alone
from hvdcstudio.location.remote_bus_check import may_be_beyond
from hvdcstudio.location.waveform_fit import GOOD_MISFIT, Fitted, fit_waveform
from hvdcstudio.simulation.fault import BRANCHES, fault_types, incidence
from hvdcstudio.workers.progress import Progress, ignore_progress


class Case:
    """The ends that saw a disturbance. The waveform fit is made once, for all locators that ask for it."""

    def __init__(self, ends: Sequence[End], progress: Progress = ignore_progress) -> None:
        self.ends, self.line, self._progress = ends, ends[0].line, progress
        self.warnings: list[str] = []
        direct = [end for end in ends if not end.is_behind]
        if self.line.has_shortcut and len(direct) == 1 < len(ends):
            self.ends = direct
            self.warnings.append(
                f"Only {direct[0].relay} was used: the first wave reaches the other end from its station, "
                "as it can through the grid's shorter lines."
            )

    @cached_property
    def _fit(self) -> Fitted | NoDistanceError:
        try:
            return fit_waveform(self.ends, self._progress)
        except NoDistanceError as refusal:
            return refusal

    @property
    def fitted_if_good(self) -> Fitted | None:
        return self._fit if isinstance(self._fit, Fitted) else None

    @property
    def fitted(self) -> Fitted:
        if isinstance(self._fit, NoDistanceError):
            if self.line_alone:
                raise NoDistanceError(
                    "This locator needs the grid's model, which does not explain these records. "
                    "Use the waveform locator."
                )
            raise self._fit
        return self._fit

    @cached_property
    def line_alone(self) -> Estimate | None:
        """What both ends' records say without the grid's model, where that model fits them badly."""
        fitted = self.fitted_if_good
        if len(self.ends) < 2 or (fitted and fitted.misfit < GOOD_MISFIT):
            return None
        return fit_line_alone(self.ends, self.fault_type)

    def require_on_line(self) -> None:
        """Two ends show that by the waves' direction. For one end, a fault on the line must explain the record."""
        for end in self.ends:
            if end.is_behind and self.line.has_shortcut and len(self.ends) == 1:
                raise NoDistanceError(
                    f"The first wave reaches {end.relay} from its station. The fault is not on {self.line.name}, "
                    "or its wave came round through shorter lines. Add the other end's record."
                )
            if end.is_behind:
                raise NoDistanceError(
                    f"The fault is not on {self.line.name}: the first wave reaches {end.relay} from its station. "
                    "If it should be on the line, check the polarity of the currents."
                )
        if len(self.ends) == 1 and self._may_be_beyond:
            relay = self.ends[0].relay
            far = self.line.project.ends(relay.line)[1 - relay.end]
            raise NoDistanceError(
                f"The fault may be at or beyond station {far.station}: from {relay} alone it cannot be told "
                f"whether it is on {self.line.name}." + f" Add the record of {far}." * (not self.warnings)
            )

    @cached_property
    def _may_be_beyond(self) -> bool:
        return may_be_beyond(self.fitted)

    @cached_property
    def fault_type(self) -> str:
        """Return the type whose branch best matches the current that the strongest first wave carries."""
        project, count = self.line.project, self.line.model.count
        surge = self.line.model.waves(np.array([1 / self.line.travel_s + 0j])).surge[0].real
        currents = []
        for end in self.ends:
            mean = np.nan_to_num(
                end.changes[:, end.seen : end.seen + int(self.line.travel_s * end.rate_hz) + 3]
            )
            mean = mean.mean(axis=1)
            currents.append(mean[count:] - np.linalg.solve(surge, mean[:count]))
        current = max(currents, key=lambda own: float(np.linalg.norm(own)))
        branches = {
            name: incidence(project.conductors, name)
            for name in fault_types(project)
            if len(BRANCHES[name]) == 1
        }
        return max(branches, key=lambda name: abs(branches[name] @ current) / np.linalg.norm(branches[name]))
