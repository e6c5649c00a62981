"""A small circuit for each thing that a real grid has, of lines with constant data so that ngspice can solve it."""

from tests import ngspice
from tests.grids import make_grid

SEA = """kind = "constant"
line_mode = { ohm_per_km = 0.03, mh_per_km = 0.16, uf_per_km = 0.2 }
zero_mode = { ohm_per_km = 0.03, mh_per_km = 0.16, uf_per_km = 0.2 }
"""
AIR = """kind = "constant"
line_mode = { ohm_per_km = 0.02, mh_per_km = 0.9, uf_per_km = 0.0128 }
zero_mode = { ohm_per_km = 0.2, mh_per_km = 2.5, uf_per_km = 0.009 }
"""
_MIXED = (("AB", [("air", 60), ("sea", 70), ("air", 45)]),)
_SENSORS = {
    "voltage": {"bandwidth_khz": 3, "damping": 0.4, "delay_us": 70},
    "current": {"bandwidth_khz": 5, "delay_us": 33},
}
# The lines, the fault's place on L1, and other keys of `make_grid`.
CIRCUITS = {
    "mixed line": (_MIXED, 95, {}),
    "fault at a joint": (_MIXED, 60, {}),
    "switching station": ((("CA", 120), ("CB", 80)), 50, {"stations": {"C": {"converter": False}}}),
    "bus capacitor": ((("AB", 120),), 50, {"stations": {"A": {"bus_uf": 2.5}}}),
    "converter reactor": ((("AB", 120),), 50, {"stations": {"A": {"converter_reactor_mh": 40}}}),
    "sensors": ((("AB", 120),), 50, {"sensors": _SENSORS}),
}


def from_ngspice(name, folder):
    """Return the worse engine's rms difference over 3 ms, as a share of the peak."""
    lines, km, details = CIRCUITS[name]
    project = make_grid(*lines, types={"sea": SEA, "air": AIR}, reactor_mh=40, arm_mh=50, **details)
    return ngspice.compare(folder, 2e-6, project, "L1", km, 3e-3, ("laplace", "transient"))[1]
