"""Every method, by name."""

from hvdcstudio.grid.checks import Vocabulary
from hvdcstudio.protection import backward_wave, reactor_voltage
from hvdcstudio.protection.method import Method

METHODS = {
    method.name: method
    for method in (
        backward_wave.METHOD,
        reactor_voltage.METHOD,
        Method("current-trend", Vocabulary()),
    )
}
