"""The elements that the variants are built from: start, direction, zone and pole selection."""

import math

from hvdcstudio.numerics.arrays import Fields, Reals
from hvdcstudio.numerics.dfcg import solve_dfcg
from hvdcstudio.numerics.jit import element, kernel
from hvdcstudio.protection.backward_wave import fields as at
from hvdcstudio.protection.backward_wave.waves import common_wave, line_wave
from hvdcstudio.protection.core import cycle
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.core.poles import hold_peaks
from hvdcstudio.protection.core.reverse_current import remembered
from hvdcstudio.protection.core.sampling import mean, voltage_scale


@element
def disturbed(settings: Fields, state: Fields) -> bool:
    """Tell whether |Δu₁| > ξ₁ (eq. 41). The secure start also looks at Δi₁, since a stiff bus holds u."""
    return abs(state.voltage) > settings.xi1 or (settings.secure and abs(state.current) > settings.xi1)


@element
def clear_event(settings: Fields, state: Fields, history: Reals) -> None:
    """Clear what the last event left, and align the window with the wave's onset."""
    state.wave_age = state.poles = 0
    state.reverse = state.forward = state.swinging = False
    state.line_peak = state.common_peak = state.reverse_peak = state.pilot = 0.0
    state.amplitude = state.integral = math.nan
    for k in range(at.STAGES):
        state.front_peaks[k] = 0.0
    state.voltage_scale = voltage_scale(settings, state)
    risen = 1
    while risen < settings.onset_search and line_wave(history, state.now - risen, 1) < -settings.onset:
        risen += 1
    state.window_end = settings.window - risen


@element
def _shift_from_behind(settings: Fields, state: Fields, history: Reals) -> float:
    """Return how far an earth fault behind the relay has shifted a monopole's poles, in p.u., or else 0.

    The line's own arresters then conduct, and draw current into both its ends as a fault on it would.
    """
    shift = mean(history, at.ZERO_VOLTAGE, state.now, settings.window)
    drop = (shift - 2 * common_wave(history, state.now, settings.window)) * math.copysign(1.0, shift)
    is_from_behind = drop > settings.shift_ratio * abs(shift) + settings.shift_margin
    return abs(shift) if is_from_behind and abs(shift) > settings.shift_pickup else 0.0


@element
def remember_reverse_current(settings: Fields, state: Fields, history: Reals) -> None:
    """Hold the peak of reverse current that stands out of the noise, and let it fade."""
    reverse = min(-state.mean_current - settings.reverse_pickup, settings.reverse_ceiling)
    if settings.shift_pickup:
        reverse = max(reverse, _shift_from_behind(settings, state, history))
    state.reverse_memory = remembered(state.reverse_memory, reverse, settings.reverse_decay)
    state.reverse_age = state.reverse_age + 1 if state.reverse_memory > settings.reverse_dropout else 0


@element
def restraining_current(settings: Fields, state: Fields) -> float:
    """Return the reverse current to restrain by. An outside event can drive back far more than it first drew."""
    is_stale = state.reverse_age > settings.stale_time
    return (
        settings.stale_factor * state.reverse_memory + settings.reverse_pickup
        if is_stale
        else state.reverse_memory
    )


@element
def judge_direction(settings: Fields, state: Fields, history: Reals) -> None:
    """Latch whichever shows first. A fault on the line begins with falling voltage and current into it."""
    state.reverse_peak = max(state.reverse_peak, -state.current)
    if not state.forward and (
        state.current < -settings.xi1 or (state.age == 0 and state.voltage > settings.xi1)
    ):
        state.reverse = True
    arriving, window_ms = -line_wave(history, state.now, settings.window), settings.window * settings.step_ms
    # No fault on the line makes its wave rise by more than it has fallen.
    if -arriving > max(settings.forward_wave, state.line_peak):
        state.swinging, state.forward = True, False
    if state.reverse or state.swinging:
        return
    if mean(history, at.OUTGOING, state.now, settings.window) < settings.direction_ratio * arriving:
        pilot = state.net_current * window_ms
        share = min(
            pilot
            / (settings.xi4 + settings.restraint_factor * restraining_current(settings, state) * window_ms),
            arriving / settings.forward_wave,
        )
        cycle.note_peak(state, at.PEAK_FORWARD, share)
        if share > 1 and not state.forward:
            state.forward, state.pilot = True, pilot


@element
def fronts_armed(settings: Fields, state: Fields) -> bool:
    """Tell whether the front stages may decide. A wave from behind misleads only once its echo returns."""
    return (
        state.age < (settings.echo_time if state.reverse else settings.zone_time)
        and state.voltage_scale > settings.live_voltage
    )


@element
def _pole_front(stage: Fields, history: Reals, now: int, column: int, sign: float) -> float:
    front_end = now - stage.later
    before = mean(history, column, front_end - stage.front - stage.gap, stage.before)
    front = sign * (mean(history, column, front_end, stage.front) - before)
    if not stage.later:
        return front
    later = sign * (mean(history, column, now, stage.later) - before)
    return min(front - stage.weight * later, later)


@element
def front_height(stage: Fields, history: Reals, now: int) -> float:
    """Return how far a pole's backward wave has stepped towards zero volts, in p.u.

    A stage with a `later` window subtracts part of the wave's later height. That leaves how sharp the
    front is, which is the paper's normalisation without its division.
    """
    return max(
        _pole_front(stage, history, now, at.WAVE_P, -1.0), _pole_front(stage, history, now, at.WAVE_N, 1.0)
    )


@element
def leak(settings: Fields, state: Fields, history: Reals) -> float:
    """Return the share of a front that a wave from behind could have caused, in p.u."""
    return (
        settings.leakage_factor * abs(mean(history, at.OUTGOING, state.now, settings.short_window))
        if state.reverse
        else 0.0
    )


@kernel
def fit_zone(settings: Fields, state: Fields, history: Reals) -> None:
    """Fit A − Σ Bᵢ e^(−Cᵢ t) to the window (eq. 36), and integrate the wave over A, in p.u.·ms (eq. 42).

    Each Cᵢ is held at 1/Tᵢ of the line's vector fit: with all seven free, the fit is ill-conditioned.
    DF-CG solves the preconditioned normal equations for the Bᵢ, and A follows from the means.
    """
    system, solution, window = state.fit_system, state.fit_solution, settings.window
    height = line_wave(history, state.now, window)
    for i in range(at.FIT_TERMS):
        for k in range(at.FIT_TERMS):
            system[i, k] = settings.fit_normal[i, k]
        solution[i] = system[i, at.FIT_TERMS] = 0.0
    for i in range(at.FIT_TERMS):
        total = 0.0
        for j in range(window):
            deviation = line_wave(history, state.now - window + 1 + j, 1) - height
            total += math.exp(-settings.fit_decay[i] * j) * deviation
        for k in range(at.FIT_TERMS):
            system[k, at.FIT_TERMS] += settings.fit_preconditioner[k, i] * total / window
    solve_dfcg(system, solution, state.fit_work, settings)
    state.amplitude = height
    for i in range(at.FIT_TERMS):
        for k in range(at.FIT_TERMS):
            state.amplitude -= solution[k] * settings.fit_preconditioner[k, i] * settings.fit_mean[i]
    state.integral = height * window * settings.step_ms / state.amplitude


@element
def zero_mode_poles(settings: Fields, state: Fields, history: Reals) -> int:
    """Return the faulted poles from the integral of Δu₀ (eq. 43)."""
    integral = mean(history, at.ZERO_VOLTAGE, state.now, settings.window) * settings.window * settings.step_ms
    return (
        core.POLE_P
        if integral < -settings.xi3
        else core.POLE_N
        if integral > settings.xi3
        else core.BOTH_POLES
    )


@element
def watch_poles(settings: Fields, state: Fields, history: Reals) -> bool:
    """Hold the peaks of the line and common waves. Tell whether the slower one has had time to arrive."""
    hold_peaks(
        state,
        -line_wave(history, state.now, settings.window),
        -common_wave(history, state.now, settings.window),
    )
    state.wave_age += state.line_peak > settings.forward_wave
    return state.wave_age > settings.pole_wait
