"""What a grid may have, but a real one would not."""

from collections.abc import Iterator

from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.line_types import Cable
from hvdcstudio.grid.network import Network

# The typical cables, of 320 to 525 kV, work at 16 to 24 kV/mm.
_MOST_KV_PER_MM = 25


def thin_insulation(network: Network) -> Iterator[Finding]:
    """Yield each cable in use whose insulation is too thin for the grid's voltage."""
    kv = network.grid.pole_kv
    for name in network.types_in_use:
        if isinstance(cable := network.line_types[name], Cable):
            core, layer = cable.layers[:2]
            mm = layer.outer_radius_mm - core.outer_radius_mm - layer.inner_screen_mm - layer.outer_screen_mm
            if kv > _MOST_KV_PER_MM * round(mm, 9):
                yield Finding(
                    ("line_types", name),
                    f"has {mm:.3g} mm of insulation, which is too thin for {kv:g} kV: that is {kv / mm:.3g} kV/mm, "
                    f"and DC cables stay below about {_MOST_KV_PER_MM}. Check its layers and the pole voltage.",
                )


def grid_warnings(network: Network) -> list[str]:
    return [f"Line type {finding.key[1]} {finding.text}" for finding in thin_insulation(network)]
