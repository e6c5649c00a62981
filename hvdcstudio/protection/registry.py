"""Every method, by name."""

from hvdcstudio.protection import backward_wave, classical, current_trend, reactor_voltage

METHODS = {
    method.name: method
    for method in (
        backward_wave.METHOD,
        current_trend.METHOD,
        reactor_voltage.METHOD,
        *classical.METHODS,
    )
}
