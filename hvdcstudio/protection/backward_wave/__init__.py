"""Backward-wave protection, after Xie et al. 2025."""

from hvdcstudio.grid.checks import Vocabulary
from hvdcstudio.protection.backward_wave.options import NAME, QUANTITIES, Options
from hvdcstudio.protection.backward_wave.relay import Relays
from hvdcstudio.protection.backward_wave.settings import OVERRIDABLE, key_settings, line_settings
from hvdcstudio.protection.method import Method

METHOD = Method(NAME, Vocabulary(Options, OVERRIDABLE), line_settings, Relays, QUANTITIES, key_settings)
