"""Reactor-voltage protection, after Wang et al. Only its bounds K_min and K_max exist; there is no relay."""

from hvdcstudio.grid.checks import Vocabulary
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.reactor_voltage.settings import K_MAX, K_MIN, NAME, line_settings

METHOD = Method(NAME, Vocabulary(overridable=(K_MIN, K_MAX)), line_settings)
