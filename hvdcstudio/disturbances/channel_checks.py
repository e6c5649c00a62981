"""What a relay's channels should read, and what looks wrong with them."""

from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding, signals
from hvdcstudio.records.mapping.plausibility import implausibilities
from hvdcstudio.simulation.load_flow import load_flow


def expected_values(project: Project, relay: Relay) -> dict[str, float]:
    """Return what a relay measures in the load flow, in V and A."""
    return dict(zip(signals(project), load_flow(project).signals(relay).tolist(), strict=True))


def plausibility_warnings(project: Project, binding: Binding) -> list[str]:
    """Return what was assumed of a relay's channels, and what looks wrong with them."""
    return [*binding.notes, *implausibilities(project, binding, expected_values(project, binding.relay))]
