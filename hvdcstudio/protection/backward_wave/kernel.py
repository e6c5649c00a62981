"""The relay's logic, sample by sample."""

import math

from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.numerics.jit import element, kernel
from hvdcstudio.protection.backward_wave import elements
from hvdcstudio.protection.backward_wave import layout as at
from hvdcstudio.protection.backward_wave.waves import common_wave, line_wave, mean, measure, row_of

# No real channel reads this many p.u. Summing such a value would drown the samples after it.
_ABSURD = 1e5


@element
def _report(
    events: Array, tally: Fields, state: Fields, kind: int, criterion: int, values: tuple[float, float]
) -> None:
    if tally.count < len(events):
        event = events[tally.count]
        event.sample, event.end, event.kind, event.criterion = state.now, tally.end, kind, criterion
        event.measured, event.threshold = values
        event.poles = state.tripped if kind == at.TRIP else 0
    tally.count += 1


@element
def _trip(
    events: Array, tally: Fields, state: Fields, poles: int, criterion: int, values: tuple[float, float]
) -> None:
    state.tripped, state.trip_age = poles, 0
    state.phase, state.quiet = at.WAITING_FOR_QUIET, 0
    _report(events, tally, state, at.TRIP, criterion, values)


@element
def _restrain(
    events: Array, tally: Fields, state: Fields, criterion: int, values: tuple[float, float]
) -> None:
    if not state.restrained:
        state.restrained = True
        _report(events, tally, state, at.RESTRAIN, criterion, values)


@element
def _decide_published(settings: Fields, state: Fields, history: Reals, events: Array, tally: Fields) -> None:
    """Follow the paper's flow chart (Fig. 4): the zone first, then the pilot for what it leaves."""
    if state.age == state.window_end:
        state.poles = elements.zero_mode_poles(settings, state, history)
        state.pilot = state.mean_current * settings.window * settings.step_ms
        state.forward = state.pilot > settings.xi4
        if state.integral > settings.xi2:
            _trip(events, tally, state, state.poles, at.BY_ZONE, (state.integral, settings.xi2))
            return
        _restrain(events, tally, state, at.BY_ZONE, (state.integral, settings.xi2))
    if state.forward and state.received & at.FORWARD:
        _trip(events, tally, state, state.poles, at.BY_PILOT, (state.pilot, settings.xi4))


@element
def _decide_alone(
    settings: Fields, stages: Array, state: Fields, history: Reals, events: Array, tally: Fields
) -> None:
    """Run the secure elements that need only this end."""
    elements.judge_direction(settings, state, history)
    if state.reverse and state.current < -settings.xi1:
        _restrain(events, tally, state, at.BY_DIRECTION, (state.current, -settings.xi1))
    elif state.reverse:
        _restrain(events, tally, state, at.BY_RISE, (state.voltage, settings.xi1))
    if elements.watch_poles(settings, state, history) and not state.poles:
        state.poles = elements.wave_ratio_poles(settings, state)
    armed = elements.fronts_armed(settings, state)
    nearest = 0
    for k in range(at.STAGES):
        if armed:
            height = elements.front_height(stages[k], history, state.now) - elements.leak(
                settings, state, history
            )
            # Waves grow with the voltage before the fault, and so must their thresholds.
            state.front_peaks[k] = max(state.front_peaks[k], height / state.voltage_scale)
        if state.poles and state.front_peaks[k] > stages[k].threshold:
            if k != at.SUPERVISED_STAGE:
                _trip(
                    events,
                    tally,
                    state,
                    state.poles,
                    at.BY_FRONT + k,
                    (state.front_peaks[k], stages[k].threshold),
                )
                return
            if state.integral > settings.xi2:
                _trip(events, tally, state, state.poles, at.BY_ZONE, (state.integral, settings.xi2))
                return
        if (
            state.front_peaks[k] * stages[nearest].threshold
            > state.front_peaks[nearest] * stages[k].threshold
        ):
            nearest = k if k != at.SUPERVISED_STAGE else nearest
    no_help_coming = state.received & at.BLOCK or not state.received & at.ALIVE
    if state.age >= (settings.zone_time if no_help_coming else settings.decision_time):
        _restrain(
            events,
            tally,
            state,
            at.BY_FRONT + nearest,
            (state.front_peaks[nearest], stages[nearest].threshold),
        )


@element
def _decide_together(
    settings: Fields, state: Fields, news: int, history: Reals, events: Array, tally: Fields
) -> None:
    """Answer the other end's messages.

    Whatever outside the line makes the other end see a forward wave has passed this end first. So this
    end decides, and no message can be overtaken by a wave.
    """
    deciding = state.phase == at.DECIDING
    if news & at.FORWARD:
        # Through a faster path, a wave from behind can reach this end before the direct one. It then
        # comes after the other end saw the fault, which a wave from outside never does.
        own_age = max(state.backflow_age, state.age if deciding else 0)
        state.lead = settings.channel_delay - own_age
    poles = state.received & at.BOTH_POLES
    if state.received & at.FORWARD and state.phase != at.WAITING_FOR_QUIET:
        # A reverse current is outweighed only before its echo returns, which would flow forward too.
        backflow = (
            max(state.backflow, state.reverse_peak, settings.xi1)
            if deciding and state.reverse
            else state.backflow
        )
        permit = settings.permit + elements.RESTRAINT * backflow
        if deciding and state.forward:
            _trip(events, tally, state, poles, at.BY_PILOT, (state.pilot, settings.xi4))
        elif state.mean_current > permit and not (
            deciding and state.reverse and state.age >= settings.echo_time
        ):
            if not deciding:
                elements.begin_event(settings, state, history)
                _report(events, tally, state, at.START, at.BY_CURRENT, (state.mean_current, permit))
            _trip(events, tally, state, poles, at.BY_PERMIT, (state.mean_current, permit))
        elif deciding and state.reverse and state.lead > 0:
            _trip(events, tally, state, poles, at.BY_PILOT_ORDER, (state.lead * settings.step_ms, 0.0))
    if news & at.TRIPPED and not state.tripped:
        if state.phase == at.READY:
            elements.begin_event(settings, state, history)
        _trip(events, tally, state, poles, at.BY_TRANSFER, (1.0, 0.0))


@element
def _message(settings: Fields, state: Fields) -> int:
    if state.phase == at.ARMING:
        return 0
    if state.phase == at.READY or (not state.tripped and state.phase != at.DECIDING):
        return at.ALIVE
    if state.tripped:
        if state.trip_age > settings.decision_time:
            return at.ALIVE
        if settings.secure:
            return at.ALIVE | at.TRIPPED | state.tripped
    if state.forward and state.poles:
        return at.ALIVE | at.FORWARD | state.poles
    return at.ALIVE | at.BLOCK if state.reverse else at.ALIVE


@element
def _step(
    settings: Fields,
    stages: Array,
    state: Fields,
    history: Reals,
    received: int,
    events: Array,
    tally: Fields,
) -> None:
    """Take one relay through one sample. It sees its own history and the message that has just arrived."""
    news, state.received = received & ~state.received, received
    measure(settings, state, history)
    if state.level_samples <= settings.arming:
        if elements.disturbed(settings, state) and settings.secure:
            state.phase = at.WAITING_FOR_QUIET
        elif state.level_samples == settings.arming and state.phase == at.ARMING:
            state.phase = at.READY
        return
    elements.remember_backflow(settings, state)
    disturbed = elements.disturbed(settings, state)
    if state.phase == at.READY and disturbed:
        elements.begin_event(settings, state, history)
        if abs(state.voltage) > settings.xi1:
            _report(events, tally, state, at.START, at.BY_VOLTAGE, (abs(state.voltage), settings.xi1))
        else:
            _report(events, tally, state, at.START, at.BY_CURRENT, (abs(state.current), settings.xi1))

    # After a faster trip the fit still runs, so that the engineer sees the paper's integral beside it.
    if (state.phase == at.DECIDING or state.tripped) and state.age == state.window_end:
        elements.fit_zone(settings, state, history)
    if state.phase == at.DECIDING:
        if settings.secure:
            _decide_alone(settings, stages, state, history, events, tally)
        else:
            _decide_published(settings, state, history, events, tally)
    if settings.secure and received & (at.FORWARD | at.TRIPPED):
        _decide_together(settings, state, news, history, events, tally)

    state.age += 1
    if state.phase == at.DECIDING:
        if state.age > settings.decision_time:
            state.phase = at.WAITING_FOR_QUIET
    elif state.phase == at.WAITING_FOR_QUIET:
        state.trip_age += 1
        state.quiet = 0 if disturbed else state.quiet + 1
        if state.quiet >= settings.quiet_time:
            state.phase, state.tripped, state.lead = at.READY, 0, 0


@element
def _miss_sample(state: Fields, history: Reals) -> None:
    """Start afresh. A fault may have begun unseen, so a relay that had begun must first see quiet."""
    if state.level_samples:
        state.phase = at.WAITING_FOR_QUIET
    state.level_samples = state.quiet = 0
    for column in range(at.SENT):
        history[row_of(history, state.now), column] = history[row_of(history, state.now - 1), column]


@element
def _trace(settings: Fields, stages: Array, state: Fields, history: Reals, out: Array) -> None:
    window_ms = settings.window * settings.step_ms
    in_event = state.phase == at.DECIDING or state.tripped != 0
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
    settings: Array,
    stages: Array,
    states: Array,
    histories: Reals,
    samples: Reals,
    traces: Array,
    events: Array,
    tallies: Array,
) -> None:
    """Run one or both ends of a line over `samples[end, signal, time]`, in V and A.

    The only thing that passes between the ends is a message, `channel_delay` samples after it was sent.
    """
    ends, tally = len(settings), tallies[0]
    for time in range(samples.shape[2]):
        for end in range(ends):
            own, state, history = settings[end], states[end], histories[end]
            tally.end = end
            now, whole = row_of(history, state.now), True
            for k in range(2 * own.conductors):
                value = samples[end, k, time] * (own.per_volt if k < own.conductors else own.per_ampere)
                history[now, at.RAW + k] = value
                whole &= abs(value) < _ABSURD
            if whole:
                sent_at = row_of(history, state.now - own.channel_delay)
                received = int(histories[1 - end, sent_at, at.SENT]) if ends == 2 else 0
                _step(own, stages[end], state, history, received, events, tally)
            else:
                _miss_sample(state, history)
            history[now, at.SENT] = _message(own, state) if whole else 0
            if traces.shape[1] and whole:
                _trace(own, stages[end], state, history, traces[end, time])
            state.now += 1
