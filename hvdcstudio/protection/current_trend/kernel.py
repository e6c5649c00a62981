"""The relay's logic, sample by sample."""

import math

from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.numerics.jit import element, kernel
from hvdcstudio.protection.core import cycle
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.core.poles import hold_peaks, poles_by_ratio
from hvdcstudio.protection.core.reverse_current import remembered
from hvdcstudio.protection.core.sampling import accumulate, mean, take_sample
from hvdcstudio.protection.current_trend import fields as at
from hvdcstudio.protection.current_trend import trend

# A sum of Q trips from 1 and not at 0, so its margin is shown against the level between them.
_BETWEEN_SUMS = 0.5


@element
def _open_window(state: Fields, first_sample: int) -> None:
    state.window_start, state.windows_done = first_sample, 0
    state.q[0] = state.q[1] = state.heard = 0


@element
def _judge_subwindows(settings: Fields, state: Fields, history: Reals) -> None:
    """Judge the next subwindow if its last sample has come."""
    index = state.windows_done
    if index < settings.subwindows and state.now >= state.window_start + (index + 1) * settings.subwindow:
        state.windows_done += 1
        for pole in range(2):
            trend.judge_subwindow(settings, state, history, pole, index)
            if state.windows_done == settings.subwindows:
                state.q[pole] = trend.end_trend(settings, state, pole)


@element
def _heard_trend(message: int, pole: int) -> int:
    return 1 if message & (core.POLE_P << pole) else -1 if message & (at.FALLING_P << pole) else 0


@element
def _step_published(settings: Fields, state: Fields, history: Reals) -> int:
    """Follow the paper's flow chart (Fig. 10), and return the message. An end that has not started counts 0."""
    change = max(abs(state.change[0]), abs(state.change[settings.conductors - 1]))
    state.in_a_row = state.in_a_row + 1 if change > settings.start else 0
    if not cycle.is_armed(settings, state, False):
        return 0
    if state.phase == core.READY and state.in_a_row >= settings.start_confirm:
        cycle.start(state, at.BY_START, change, settings.start)
        _open_window(state, state.now - settings.start_confirm)
    elif state.phase == core.READY and state.received_edges & at.VERDICT and state.received & core.BOTH_POLES:
        cycle.begin(state)
        _open_window(state, state.now)
        state.windows_done = settings.subwindows
    message = 0
    if cycle.in_event(settings, state):
        _judge_subwindows(settings, state, history)
        if state.received & at.VERDICT:
            state.heard = state.received
        if state.windows_done == settings.subwindows:
            message, poles, best = at.VERDICT, 0, -2
            for pole in range(2):
                message |= (
                    core.POLE_P if state.q[pole] > 0 else at.FALLING_P if state.q[pole] < 0 else 0
                ) << pole
                total = state.q[pole] + _heard_trend(state.heard, pole)
                poles, best = poles | (core.POLE_P << pole if total > 0 else 0), max(best, total)
            if state.heard or state.age >= settings.action_time:
                if poles and state.received & core.ALIVE:
                    cycle.trip(settings, state, poles, at.BY_SUM, float(best), 0.0)
                cycle.restrain(
                    state, at.BY_SUM if state.received & core.ALIVE else at.BY_NO_CHANNEL, float(best), 0.0
                )
                cycle.note_peak(state, at.PEAK_FORWARD, best / _BETWEEN_SUMS)
    cycle.advance_timers(settings, state, state.in_a_row >= settings.start_confirm)
    return message


@element
def _is_only_coupled(settings: Fields, state: Fields, history: Reals) -> bool:
    """Tell whether the pole that the other end names carries no current here, as when that end recloses it."""
    theirs = state.received & core.BOTH_POLES
    if theirs == 0 or theirs == core.BOTH_POLES or state.poles & theirs:
        return False
    column = at.CURRENT_P if theirs == core.POLE_P else at.CURRENT_N
    return (
        mean(history, column, state.now, settings.subwindow * settings.subwindows)
        < settings.coupling_ratio * state.mean
    )


@element
def _common_alone(settings: Fields, state: Fields, history: Reals) -> float:
    """Return the restraint for a common current with little line mode, as from a monopole's earth fault behind.

    That fault shifts both poles until the line's own arresters conduct, and draw current into both its ends.
    """
    common = abs(trend.mode(history, state.now, settings.subwindow * settings.subwindows, -1.0))
    is_alone = common > settings.common_ratio * state.mean and not state.forward_age
    return settings.common_share * (common - settings.common_pickup) if is_alone else 0.0


@element
def _watch_direction(settings: Fields, state: Fields, history: Reals) -> None:
    """Follow a forward current: how long it has flowed, whether it is strong, and on which poles."""
    reverse = max(
        -state.mean - settings.block, settings.short_block_weight * (-state.short - settings.short_block)
    )
    reverse = min(reverse, settings.start)
    if settings.common_share:
        reverse = max(reverse, _common_alone(settings, state, history))
    state.reverse_memory = remembered(state.reverse_memory, reverse, settings.reverse_decay)
    if state.phase == core.READY:
        state.reverse = state.swung_forward = False
    if state.reverse or not (state.phase == core.READY or cycle.in_event(settings, state)):
        state.forward_age = 0
        return
    # Beyond what noise gives, it counts double: a breaker that opens drives back more than its fault drew.
    restraint = settings.restraint_factor * (
        state.reverse_memory + max(state.reverse_memory - settings.block, 0.0)
    )
    forward, strong = (
        state.mean / (settings.forward + restraint),
        state.mean / (settings.strong + settings.strong_restraint_factor * state.reverse_memory),
    )
    cycle.note_peak(state, at.PEAK_FORWARD, forward)
    cycle.note_peak(state, at.PEAK_STRONG, strong)
    if not state.forward_age:
        # The sign of the change must agree with its trend.
        if forward <= 1 or trend.falls(settings, state, history):
            return
        state.poles = state.unbroken_age = 0
        state.line_peak = state.common_peak = state.strength = state.lasting = 0.0
    # A lasting current may turn round while the other end answers, but that takes no longer than the action time.
    turned = state.mean < -settings.forward and (
        state.lasting < 1 or state.forward_age > settings.action_time
    )
    if turned or _is_only_coupled(settings, state, history):
        state.forward_age = 0
        return
    state.unbroken_age += state.mean > settings.forward_dropout and state.unbroken_age == state.forward_age
    state.forward_age = (state.forward_age + 1) % settings.decision_time
    state.strength = max(state.strength, strong)
    # A small current must outlast half a swing of the line with its reactors. A larger one needs less time.
    by_size = max(state.strength - settings.doubtful_ratio, 0) / (
        settings.certain_ratio - settings.doubtful_ratio
    )
    state.lasting = state.unbroken_age / settings.swing + by_size
    cycle.note_peak(state, at.PEAK_LASTING, state.lasting)
    hold_peaks(
        state, state.mean, trend.mode(history, state.now, settings.subwindow * settings.subwindows, -1.0)
    )
    if state.forward_age > settings.pole_wait and not state.poles:
        state.poles = (
            poles_by_ratio(settings, state)
            if settings.pole_selection or settings.only_pole
            else core.BOTH_POLES
        )


@element
def _trip_together(settings: Fields, state: Fields) -> None:
    """Trip where both ends see a forward current, strong and lasting at one, and no block can be on its way."""
    theirs = state.received & core.BOTH_POLES
    poles = state.poles & theirs if state.poles and theirs else state.poles | theirs
    agreed = state.received & at.FORWARD and (state.strength > 1 or state.received & at.STRONG)
    no_swing = state.lasting >= 1 or state.received & at.LASTING
    if agreed and poles and no_swing and state.forward_age > settings.block_wait:
        level = settings.strong if state.strength > 1 else settings.forward
        if state.phase == core.READY:
            cycle.start(state, at.BY_MEAN, state.line_peak, level)
            _open_window(state, state.now - settings.subwindow * settings.subwindows)
        cycle.trip(settings, state, poles, at.BY_BOTH_ENDS, state.line_peak, level)


@element
def _step_secure(settings: Fields, state: Fields, history: Reals) -> int:
    """Run the supervised scheme, and return the message."""
    steep = abs(state.short) > settings.start
    disturbed = steep or abs(state.mean) > settings.strong
    if not cycle.is_armed(settings, state, disturbed):
        state.forward_age = 0
        return 0
    if state.phase == core.READY and disturbed:
        if steep:
            cycle.start(state, at.BY_START, abs(state.short), settings.start)
        else:
            cycle.start(state, at.BY_MEAN, abs(state.mean), settings.strong)
        _open_window(state, state.now - settings.subwindow)
    if cycle.in_event(settings, state):
        _judge_subwindows(settings, state, history)
        is_reverse = disturbed and (state.short if steep else state.mean) < 0
        state.swung_forward |= 0 < settings.first_swing < state.short and not state.reverse
        if is_reverse and not (state.swung_forward or (state.forward_age and state.strength > 1)):
            state.reverse = True
            measured, level = (state.short, settings.start) if steep else (state.mean, settings.strong)
            cycle.restrain(state, at.BY_DIRECTION, measured, -level)
    _watch_direction(settings, state, history)
    if state.forward_age:
        _trip_together(settings, state)
    if state.phase == core.DECIDING and state.age >= settings.action_time:
        criterion = at.BY_OTHER_END if state.received & core.ALIVE else at.BY_NO_CHANNEL
        cycle.restrain(state, criterion, 1.0 if state.received & at.FORWARD else 0.0, 0.0)
    cycle.advance_timers(settings, state, disturbed)
    strength = (at.STRONG if state.strength > 1 else 0) | (at.LASTING if state.lasting >= 1 else 0)
    return at.FORWARD | strength | state.poles if state.forward_age else 0


@element
def _step(settings: Fields, state: Fields, history: Reals) -> int:
    accumulate(history, at.CURRENT_P, state.now, state.change[0])
    accumulate(history, at.CURRENT_N, state.now, -state.change[settings.conductors - 1])
    if not settings.secure:
        return _step_published(settings, state, history)
    state.short = trend.mode(history, state.now, settings.subwindow, 1.0)
    state.mean = trend.mode(history, state.now, settings.subwindow * settings.subwindows, 1.0)
    return _step_secure(settings, state, history)


@element
def _trace(settings: Fields, state: Fields, history: Reals, out: Array) -> None:
    out[at.TRACE_P], out[at.TRACE_N] = (
        mean(history, at.CURRENT_P, state.now, 1),
        mean(history, at.CURRENT_N, state.now, 1),
    )
    out[at.TRACE_SHORT], out[at.TRACE_MEAN] = state.short, state.mean
    out[at.TRACE_COMMON] = trend.mode(history, state.now, settings.subwindow * settings.subwindows, -1.0)
    judged = cycle.in_event(settings, state) and state.windows_done > 0
    for pole in range(2):
        out[at.TRACE_Q_P + pole] = state.trends[pole, state.windows_done - 1] if judged else math.nan


@kernel
def run(ends: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array) -> int:
    """Run one or both ends of a line over `samples[lane, end, signal, time]`. Return the count of events."""
    count = 0
    for lane in range(len(samples)):
        for _ in range(cycle.block_size(states[lane])):
            end = cycle.next_end(ends, states[lane])
            settings, state, history = ends[end], states[lane, end], histories[lane, end]
            time = state.taken
            if take_sample(settings, state, history, samples[lane, end], time):
                cycle.receive(ends, states[lane], histories[lane], end)
                cycle.send(state, history, _step(settings, state, history))
                if traces.shape[1]:
                    _trace(settings, state, history, traces[end, time])
            count = cycle.finish_sample(state, lane, end, events, count)
    return count
