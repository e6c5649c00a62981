"""Reactor-voltage protection, after Wang et al."""

from hvdcstudio.project.checks import Vocabulary
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.reactor_voltage.calculation.options import Options
from hvdcstudio.protection.reactor_voltage.calculation.settings import OVERRIDABLE, line_settings
from hvdcstudio.protection.reactor_voltage.calculation.slope_bounds import key_settings
from hvdcstudio.protection.reactor_voltage.fields import NAME, QUANTITIES
from hvdcstudio.protection.reactor_voltage.relay import Relays

_WORDS = Vocabulary(Options, OVERRIDABLE, signed=("earth_ratio", "earth_tilt"))
_SUMMARY = (
    "The voltage across the reactor, from one end alone. Needs reactors, and tells earth from the return."
)
METHOD = Method(NAME, _SUMMARY, _WORDS, line_settings, Relays, QUANTITIES, key_settings, design_khz=100)
