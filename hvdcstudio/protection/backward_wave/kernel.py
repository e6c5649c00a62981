"""The relay's logic, sample by sample."""

import math

from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.numerics.jit import element, kernel
from hvdcstudio.protection.backward_wave import elements
from hvdcstudio.protection.backward_wave import fields as at
from hvdcstudio.protection.backward_wave.waves import common_wave, line_wave, measure
from hvdcstudio.protection.core import cycle
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.core.poles import poles_by_ratio
from hvdcstudio.protection.core.sampling import mean, take_sample


@element
def _decide_published(settings: Fields, state: Fields, history: Reals) -> None:
    """Follow the paper's flow chart (Fig. 4): the zone first, then the pilot for what it leaves."""
    if state.age == state.window_end:
        state.poles = elements.zero_mode_poles(settings, state, history)
        state.pilot = state.mean_current * settings.window * settings.step_ms
        state.forward = state.pilot > settings.xi4
        cycle.note_peak(state, at.PEAK_ZONE, state.integral / settings.xi2)
        cycle.note_peak(state, at.PEAK_FORWARD, state.pilot / settings.xi4)
        cycle.note_peak(state, at.PEAK_PERMIT, state.pilot / settings.xi4)
        if state.integral > settings.xi2:
            cycle.trip(settings, state, state.poles, at.BY_ZONE, state.integral, settings.xi2)
        cycle.restrain(state, at.BY_ZONE, state.integral, settings.xi2)
    if state.forward and state.received & at.FORWARD:
        cycle.trip(settings, state, state.poles, at.BY_PILOT, state.pilot, settings.xi4)


@element
def _decide_alone(settings: Fields, stages: Array, state: Fields, history: Reals) -> None:
    """Run the secure elements that need only this end."""
    elements.judge_direction(settings, state, history)
    if state.reverse and state.current < -settings.xi1:
        cycle.restrain(state, at.BY_DIRECTION, state.current, -settings.xi1)
    elif state.reverse:
        cycle.restrain(state, at.BY_RISE, state.voltage, settings.xi1)
    if elements.watch_poles(settings, state, history) and not state.poles:
        state.poles = poles_by_ratio(settings, state)
    if elements.fronts_armed(settings, state):
        leak = elements.leak(settings, state, history)
        for k in range(at.STAGES):
            height = (elements.front_height(stages[k], history, state.now) - leak) / state.voltage_scale
            state.front_peaks[k] = max(state.front_peaks[k], height)

    peaks, best, last = state.front_peaks, 0, at.SUPERVISED_STAGE
    for k in range(1, last):
        if peaks[k] * stages[best].threshold > peaks[best] * stages[k].threshold:
            best = k
    cycle.note_peak(state, at.PEAK_ZONE, peaks[best] / stages[best].threshold)
    if state.poles and peaks[best] > stages[best].threshold:
        cycle.trip(settings, state, state.poles, at.BY_FRONT + best, peaks[best], stages[best].threshold)
    if state.poles and peaks[last] > stages[last].threshold and state.integral > settings.xi2:
        cycle.trip(settings, state, state.poles, at.BY_ZONE, state.integral, settings.xi2)
    no_help_coming = state.received & at.BLOCK or not state.received & core.ALIVE
    if state.age >= (settings.zone_time if no_help_coming else settings.decision_time):
        cycle.restrain(state, at.BY_FRONT + best, peaks[best], stages[best].threshold)


@element
def _permit_level(settings: Fields, state: Fields) -> float:
    """Return the forward current with which this end would agree to a fault ahead of the other."""
    in_event = cycle.in_event(settings, state)
    reverse_memory = elements.restraining_current(settings, state)
    if in_event and state.swinging:
        return math.inf
    if not (in_event and state.reverse):
        return settings.permit + settings.restraint_factor * reverse_memory
    # A reverse current is outweighed only before its echo returns, which would flow forward too.
    if state.age >= settings.echo_time:
        return math.inf
    return settings.permit + settings.restraint_factor * max(reverse_memory, state.reverse_peak, settings.xi1)


@element
def _wave_has_come(settings: Fields, state: Fields) -> bool:
    """Tell whether a falling wave has come from the line, as one does from any fault on it."""
    return not state.swinging and state.line_peak > settings.weak_wave


@element
def _decide_together(settings: Fields, state: Fields, history: Reals) -> None:
    """Answer the other end's messages.

    Whatever outside the line makes the other end see a forward wave has passed this end first. So this
    end decides, and no message can be overtaken by a wave.
    """
    deciding, poles = state.phase == core.DECIDING, state.received & core.BOTH_POLES
    if state.received_edges & at.FORWARD:
        # Through a faster path, a wave from behind can reach this end before the direct one. It then
        # comes after the other end saw the fault, which a wave from outside never does.
        state.lead = settings.channel_delay - max(state.reverse_age, state.age if deciding else 0)
    if state.received & at.FORWARD and state.phase != core.WAITING_FOR_QUIET:
        permit = _permit_level(settings, state)
        if deciding and state.forward:
            cycle.trip(settings, state, poles, at.BY_PILOT, state.pilot, settings.xi4)
        elif state.net_current > permit:
            if not deciding:
                cycle.start(state, at.BY_CURRENT, state.net_current, permit)
                elements.clear_event(settings, state, history)
            cycle.trip(settings, state, poles, at.BY_PERMIT, state.net_current, permit)
        elif deciding and state.reverse and state.lead > 0 and _wave_has_come(settings, state):
            cycle.trip(settings, state, poles, at.BY_PILOT_ORDER, state.lead * settings.step_ms, 0.0)
    if state.received_edges & at.TRIPPED:
        if state.phase == core.READY:
            cycle.begin(state)
            elements.clear_event(settings, state, history)
        cycle.trip(settings, state, poles, at.BY_TRANSFER, 1.0, 0.0)


@element
def _message(settings: Fields, state: Fields) -> int:
    if state.tripped and settings.secure:
        return at.TRIPPED | state.tripped if state.trip_age <= settings.decision_time else 0
    if not cycle.in_event(settings, state):
        return 0
    return at.FORWARD | state.poles if state.forward and state.poles else at.BLOCK if state.reverse else 0


@element
def _step(settings: Fields, stages: Array, state: Fields, history: Reals) -> None:
    measure(settings, state, history)
    disturbed = elements.disturbed(settings, state)
    if not cycle.is_armed(settings, state, disturbed):
        return
    if settings.secure:
        elements.remember_reverse_current(settings, state, history)
    if state.phase == core.READY and disturbed:
        if abs(state.voltage) > settings.xi1:
            cycle.start(state, at.BY_VOLTAGE, abs(state.voltage), settings.xi1)
        else:
            cycle.start(state, at.BY_CURRENT, abs(state.current), settings.xi1)
        elements.clear_event(settings, state, history)
    if cycle.in_event(settings, state):
        if state.age == state.window_end:
            elements.fit_zone(settings, state, history)
        if settings.secure:
            _decide_alone(settings, stages, state, history)
            cycle.note_peak(state, at.PEAK_PERMIT, state.net_current / _permit_level(settings, state))
        else:
            _decide_published(settings, state, history)
    if settings.secure and state.phase == core.READY:
        cycle.note_peak(state, at.PEAK_PERMIT, state.net_current / _permit_level(settings, state))
    if settings.secure and state.received & (at.FORWARD | at.TRIPPED):
        _decide_together(settings, state, history)
    cycle.advance_timers(settings, state, disturbed)


@element
def _trace(settings: Fields, stages: Array, state: Fields, history: Reals, out: Array) -> None:
    window_ms, in_event = settings.window * settings.step_ms, cycle.in_event(settings, state)
    out[at.TRACE_BACKWARD] = line_wave(history, state.now, 1)
    out[at.TRACE_FORWARD] = mean(history, at.OUTGOING, state.now, 1)
    out[at.TRACE_AMPLITUDE] = state.amplitude if in_event else math.nan
    out[at.TRACE_ZONE] = state.integral if in_event else math.nan
    out[at.TRACE_VOLTAGE], out[at.TRACE_CURRENT] = state.voltage, state.current
    if settings.secure:
        out[at.TRACE_POLE] = common_wave(history, state.now, settings.window)
        out[at.TRACE_PILOT] = state.mean_current
    else:
        out[at.TRACE_POLE] = mean(history, at.ZERO_VOLTAGE, state.now, settings.window) * window_ms
        out[at.TRACE_PILOT] = state.mean_current * window_ms
    for k in range(at.STAGES):
        out[at.TRACE_FRONT + k] = elements.front_height(stages[k], history, state.now)


@kernel
def run(
    ends: Array, stages: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array
) -> int:
    """Run one or both ends of a line over `samples[lane, end, signal, time]`. Return the count of events."""
    count = 0
    for lane in range(len(samples)):
        for _ in range(cycle.block_size(states[lane])):
            end = cycle.next_end(ends, states[lane])
            settings, state, history = ends[end], states[lane, end], histories[lane, end]
            time = state.taken
            if take_sample(settings, state, history, samples[lane, end], time):
                cycle.receive(ends, states[lane], histories[lane], end)
                _step(settings, stages[end], state, history)
                cycle.send(state, history, _message(settings, state))
                if traces.shape[1]:
                    _trace(settings, stages[end], state, history, traces[end, time])
            count = cycle.finish_sample(state, lane, end, events, count)
    return count
