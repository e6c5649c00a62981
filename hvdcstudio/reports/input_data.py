"""The settings report's chapter on the grid: everything that the settings were computed from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hvdcstudio.grid.line_types import Cable, LineType, Overhead
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.numerics.digits import number
from hvdcstudio.project.model import Project
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.reports.diagram import single_line_diagram
from hvdcstudio.reports.document import Block, Heading, Paragraph, Pictures, Section, Table

_STATIONS = {
    "rated_mw": "Rating (MW)",
    "power_mw": "Into the DC grid (MW)",
    "submodules": "Submodules",
    "submodule_mf": "Submodule (mF)",
    "arm_mh": "Arm (mH)",
    "arm_ohm": "Arm (Ω)",
    "earthing_ohm": "Earthing (Ω)",
}
_LINES = {
    "start": "From",
    "end": "To",
    "type": "Type",
    "length_km": "Length (km)",
    "reactor_mh": "Reactors, from / to (mH)",
    "return_reactor_mh": "Return reactors (mH)",
    "breaker_ms": "Breaker (ms)",
    "travel_ms": "Wave's travel (ms)",
}
_LAYERS = {
    "outer_radius_mm": "Outer radius (mm)",
    "resistivity_ohm_m": "Resistivity (Ω·m)",
    "relative_permeability": "Relative permeability",
    "relative_permittivity": "Relative permittivity",
    "inner_screen_mm": "Inner screen (mm)",
    "outer_screen_mm": "Outer screen (mm)",
}
# What a conductor does not have, and what an insulation does not.
_NOT_OF = (dict.fromkeys(("inner_screen_mm", "outer_screen_mm")), dict.fromkeys(("relative_permeability",)))
_CONDUCTORS = {
    "x_m": "Across (m)",
    "height_m": "Height (m)",
    "radius_mm": "Radius (mm)",
    "dc_ohm_per_km": "DC resistance (Ω/km)",
    "bundle": "In a bundle",
    "bundle_spacing_m": "Bundle spacing (m)",
}
_MODES = {"ohm_per_km": "R (Ω/km)", "mh_per_km": "L (mH/km)", "uf_per_km": "C (µF/km)"}
_WORDS = ("start", "end", "type")


def given(value: object) -> str:
    """Return an input with every digit that the user gave it."""
    if isinstance(value, tuple | list):
        return " / ".join(map(given, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _table(what: str, columns: Mapping[str, str], entries: Sequence[tuple[str, Mapping[str, Any]]]) -> Table:
    """Return a row for each entry, without the columns that all of them leave empty."""
    keys = [key for key in columns if any(entry[key] is not None for _, entry in entries)]
    rows = [[name, *(given(entry[key]) for key in keys)] for name, entry in entries]
    numeric = [k for k, key in enumerate(keys, 1) if key not in _WORDS]
    return Table([what, *(columns[key] for key in keys)], rows, numeric)


def _line_type(name: str, kind: LineType) -> Iterator[Block]:
    yield Heading(f"Line type {name}")
    if isinstance(kind, Cable):
        yield Paragraph(
            f"Single-core cables, {given(kind.depth_m)} m deep and {given(kind.spacing_m)} m apart, "
            f"in earth of {given(kind.earth_resistivity_ohm_m)} Ω·m."
        )
        layers = [
            (f"{k + 1} {'insulation' if k % 2 else 'conductor'}", vars(layer) | _NOT_OF[k % 2])
            for k, layer in enumerate(kind.layers)
        ]
        yield _table("Layer", _LAYERS, layers)
    elif isinstance(kind, Overhead):
        yield Paragraph(
            f"An overhead line above earth of {given(kind.earth_resistivity_ohm_m)} Ω·m. "
            "Radius and resistance are of one subconductor."
        )
        yield _table("Conductor", _CONDUCTORS, [(wire.role, vars(wire)) for wire in kind.conductors])
    else:
        yield _table("Mode", _MODES, [("line", vars(kind.line_mode)), ("zero", vars(kind.zero_mode))])


def _protection(project: Project) -> Iterator[Block]:
    protection = project.protection
    yield Heading("Measurement")
    yield Paragraph(
        f"The relays sample at {given(protection.sampling_khz)} kHz, behind a second-order low-pass filter at "
        f"{0.4 * protection.sampling_khz:g} kHz. The settings withstand white noise of "
        f"{given(protection.noise_db)} dB, a σ of {10 ** (-protection.noise_db / 20):.3g} p.u. "
        f"One p.u. is {project.grid.pole_kv:g} kV, or the rated current of the relay's station."
    )
    for name in protection.methods:
        model, own = METHODS[name].vocabulary.options, protection.options(name)
        values = model.model_validate(own).model_dump()
        yield Heading(f"Options of {name}")
        yield Paragraph(METHODS[name].summary)
        rows = [
            (key, about.title or "", given(values[key]) or "computed", "project" if key in own else "default")
            for key, about in model.model_fields.items()
        ]
        yield Table(("Key", "Option", "Value", "From"), rows, (2,))


def grid_section(project: Project) -> Section:
    stations = [
        (
            name,
            vars(s)
            | {
                "power_mw": "holds voltage" if s.regulates_voltage else s.power_mw,
                "ka": number(project.base_a(name) / 1e3),
            },
        )
        for name, s in project.stations.items()
    ]
    no_return = {} if "m" in project.conductors else {"return_reactor_mh": None}
    lines = [
        (name, vars(line) | no_return | {"travel_ms": number(travel_ms(project, name))})
        for name, line in project.lines.items()
    ]
    blocks: list[Block] = [
        Pictures([single_line_diagram(project)]),
        Heading("Stations"),
        _table("Station", _STATIONS | {"ka": "1 p.u. (kA)"}, stations),
        Heading("Lines"),
        _table("Line", _LINES, lines),
    ]
    for name in dict.fromkeys(line.type for line in project.lines.values()):
        blocks += _line_type(name, project.line_types[name])
    return Section("Grid and input data", [*blocks, *_protection(project)])
