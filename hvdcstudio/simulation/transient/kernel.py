"""The solver's steps: the trapezoidal rule, with backward Euler after each switching to damp its ringing."""

import math

from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.numerics.jit import element, kernel
from hvdcstudio.simulation.transient import fields as at

DAMPED_STEPS = 2
# Changing all wrong clamps at once is quick but can cycle. Changing only the first cannot (Murty's rule).
_TRIES_TOGETHER, _MOST_TRIES = 6, 200
_SLACK_A, _SLACK_V = 1e-6, 1e-2


@element
def _convolve(clock: Fields, ports: Array, paths: Array, lags: Array, waves: Reals) -> None:
    """Advance the lines' lags. Leave what arrives at each port, and what its own past voltage draws."""
    for k in range(len(paths)):
        path = paths[k]
        port, previous = ports[path.port], path.previous
        first = second = third = shunt = 0.0
        for j in range(path.first, path.last):
            lag = lags[j]
            state = lag.decay * lag.state + previous
            lag.state = state
            first += lag.gains[0] * state
            second += lag.gains[1] * state
            third += lag.gains[2] * state
            shunt += lag.gains[3] * state
        if path.age:
            wave = 0.0
            for j in range(4):
                wave += path.taps[j] * waves[path.wave + ((clock.step - path.age - j) & path.mask)]
            path.previous = wave
            port.arriving[0] += first + path.direct[0] * wave
            port.arriving[1] += second + path.direct[1] * wave
            port.arriving[2] += third + path.direct[2] * wave
        else:
            port.remembered[0] += first
            port.remembered[1] += second
            port.remembered[2] += third
            port.lost[path.source] = shunt


@element
def _inject(clock: Fields, nodes: Array, ports: Array, stroke: Reals) -> None:
    """Write the currents into the nodes that no clamp changes."""
    for k in range(len(nodes)):
        nodes[k].source = at.NODE_LEAK * nodes[k].first_volts
    for k in range(len(ports)):
        port = ports[k]
        for row in range(clock.conductors):
            total = -port.steady_a[row]
            for j in range(clock.conductors):
                total += port.conductance[row, j] * nodes[port.node + j].first_volts
                total += clock.patterns[j, row] * (port.arriving[j] - port.remembered[j] - port.lost[j])
            nodes[port.node + row].source += total
    if 0 <= clock.step - clock.stroke_step < len(stroke):
        nodes[clock.stroke_node].source += stroke[clock.step - clock.stroke_step]


@element
def _launch(clock: Fields, nodes: Array, ports: Array, paths: Array, waves: Reals) -> None:
    """Store the wave f = 2 Yc v − b that leaves each port."""
    for k in range(len(ports)):
        port = ports[k]
        for row in range(clock.conductors):
            total = 0.0
            for j in range(clock.conductors):
                total += clock.patterns[row, j] * (
                    nodes[port.node + j].volts - nodes[port.node + j].first_volts
                )
            port.change[row] = total
        for row in range(clock.conductors):
            total = port.remembered[row]
            for j in range(clock.conductors):
                total += port.surge[row, j] * port.change[j]
            waves[port.wave + row * (port.mask + 1) + (clock.step & port.mask)] = (
                2 * total - port.arriving[row]
            )
            port.remembered[row] = port.arriving[row] = 0.0
    for k in range(len(paths)):
        if not paths[k].age:
            paths[k].previous = ports[paths[k].port].change[paths[k].source]


@element
def _conducts(branch: Fields) -> bool:
    return branch.mode == at.CLOSED or (branch.mode == at.CLAMPED and branch.segment != 0)


@element
def _stamp(clock: Fields, nodes: Array, matrices: Reals, branch: Fields) -> None:
    span = clock.step_s if clock.damped else clock.step_s / 2
    ohm = branch.ohm + branch.henry / span + branch.elastance * span
    branch.clamp_v = 0.0
    if branch.mode == at.CLAMPED and branch.segment:
        chord = abs(branch.segment) - 1
        knee = branch.rated_v * at.OFFSETS[chord]
        branch.clamp_v = branch.ahead + knee if branch.segment > 0 else -knee
        ohm += branch.rated_v / branch.rated_a * at.SLOPES[chord]
    branch.conductance = 1 / ohm if _conducts(branch) else 0.0
    for a in range(branch.ends):
        for b in range(branch.ends):
            entry = nodes[branch.nodes[a]].row + nodes[branch.nodes[b]].column
            matrices[entry] += branch.conductance * branch.weights[a] * branch.weights[b]


@kernel
def _factor(
    clock: Fields, nodes: Array, blocks: Array, matrices: Reals, branches: Array, ports: Array
) -> None:
    """Assemble each block's conductances, and eliminate in place. They are definite, so no pivot is sought."""
    for k in range(len(matrices)):
        matrices[k] = 0.0
    for k in range(len(nodes)):
        matrices[nodes[k].row + nodes[k].column] = at.NODE_LEAK
    for k in range(len(ports)):
        port = ports[k]
        for a in range(clock.conductors):
            for b in range(clock.conductors):
                matrices[nodes[port.node + a].row + nodes[port.node + b].column] += port.conductance[a, b]
    for k in range(len(branches)):
        _stamp(clock, nodes, matrices, branches[k])
    for k in range(len(blocks)):
        size, offset = blocks[k].size, blocks[k].offset
        for pivot in range(size):
            top = offset + pivot * size
            matrices[top + pivot] = 1 / matrices[top + pivot]
            for row in range(top + size, offset + size * size, size):
                share = matrices[row + pivot] * matrices[top + pivot]
                matrices[row + pivot] = share
                if share:
                    for column in range(pivot + 1, size):
                        matrices[row + column] -= share * matrices[top + column]
    clock.stale = 0


@element
def _substitute(nodes: Array, blocks: Array, members: Array, matrices: Reals) -> None:
    for k in range(len(blocks)):
        first, size, offset = blocks[k].first, blocks[k].size, blocks[k].offset
        for row in range(size):
            total = nodes[members[first + row]].injected
            for column in range(row):
                total -= matrices[offset + row * size + column] * nodes[members[first + column]].volts
            nodes[members[first + row]].volts = total
        for row in range(size - 1, -1, -1):
            total = nodes[members[first + row]].volts
            for column in range(size - 1, row, -1):
                total -= matrices[offset + row * size + column] * nodes[members[first + column]].volts
            nodes[members[first + row]].volts = total * matrices[offset + row * size + row]


@element
def _clamp_v(branch: Fields) -> float:
    """Return the clamp's voltage on its present chord at zero current. Only `behind` moves between steps."""
    return branch.clamp_v - branch.behind if branch.segment < 0 else branch.clamp_v


@element
def _remember(clock: Fields, nodes: Array, branch: Fields) -> None:
    """Work out the voltage that the branch's past sets against this step's current."""
    step_s, feed = clock.step_s, branch.feed + branch.droop * (branch.capacitor_v - branch.held_v)
    branch.next_feed = max(min(feed, branch.most_feed), -branch.most_feed)
    history = branch.capacitor_v - branch.elastance * step_s * branch.next_feed
    if clock.damped:
        history -= branch.henry / step_s * branch.current
    else:
        history += (
            branch.elastance * step_s / 2 - 2 * branch.henry / step_s
        ) * branch.current - branch.inductor_v
    if branch.peak_v:
        history += branch.peak_v * math.sin(branch.omega * clock.step * step_s + branch.phase)
    branch.history = history
    for end in range(branch.ends):
        nodes[branch.nodes[end]].injected += (
            branch.weights[end] * branch.conductance * (history + _clamp_v(branch))
        )


@element
def _wanted_segment(clock: Fields, nodes: Array, branch: Fields) -> int:
    """Work out the branch's current, and return the neighbouring segment where it has left its own."""
    drive, segment = -branch.history, branch.segment
    for end in range(branch.ends):
        drive += branch.weights[end] * nodes[branch.nodes[end]].volts
    branch.next_current = branch.conductance * (drive - _clamp_v(branch))
    if branch.mode != at.CLAMPED:
        return 0
    if not segment:
        idle_s = (clock.step - 1 - branch.last_on) * clock.step_s
        knee = branch.rated_v * at.OFFSETS[0] + branch.recovery * idle_s + _SLACK_V
        return 1 if drive > branch.ahead + knee else -1 if drive < -branch.behind - knee else 0
    sign, chord = 1 if segment > 0 else -1, abs(segment) - 1
    if sign * branch.next_current < branch.rated_a * at.EDGES[chord] - _SLACK_A:
        return segment - sign
    if (
        chord + 1 < branch.segments
        and sign * branch.next_current > branch.rated_a * at.EDGES[chord + 1] + _SLACK_A
    ):
        return segment + sign
    return segment


@element
def _commit(clock: Fields, branch: Fields) -> None:
    step_s, current, before = clock.step_s, branch.next_current, branch.current
    if clock.damped:
        branch.inductor_v = branch.henry / step_s * (current - before)
        branch.capacitor_v += branch.elastance * step_s * (current - branch.next_feed)
    else:
        branch.inductor_v = 2 * branch.henry / step_s * (current - before) - branch.inductor_v
        branch.capacitor_v += branch.elastance * step_s * ((current + before) / 2 - branch.next_feed)
    branch.current, branch.peak = current, max(branch.peak, abs(current))
    if branch.segment:
        slope = branch.rated_v / branch.rated_a * at.SLOPES[abs(branch.segment) - 1]
        branch.energy += (_clamp_v(branch) + slope * current) * current * step_s
        branch.behind -= branch.stack * step_s * min(current, 0.0)
        branch.last_on = clock.step
    elif branch.mode == at.CLAMPED and branch.first_off < 0:
        branch.first_off = clock.step


@element
def _choose_reading(meter: Fields) -> None:
    """Read a meter with a rate of its own as far through this step as its sample falls."""
    place = max(meter.first + meter.sample * meter.period - meter.due, 0.0) * at.READINGS
    k = min(int(place), at.READINGS - 1)
    for j in range(4):
        meter.reading[j] = meter.readings[k, j] + (place - k) * (
            meter.readings[k + 1, j] - meter.readings[k, j]
        )


@element
def _measure(clock: Fields, nodes: Array, branches: Array, meters: Array, values: Reals) -> None:
    """Run the sensors and the filter exactly, on signals that hold for a step, and take the samples that are due."""
    for k in range(len(meters)):
        meter = meters[k]
        value, states, branch = nodes[meter.node].volts, meter.states, branches[meter.branch]
        if meter.quantity == at.VOLTAGE_BEHIND:
            value += branch.inductor_v
        elif meter.quantity == at.CURRENT:
            value = branch.current
        gap, slope, sensor_gap, sensor_slope = states[0] - value, states[1], states[2] - value, states[3]
        if clock.step == meter.due and meter.sample < values.shape[1]:
            if meter.period:
                _choose_reading(meter)
            reading = value + meter.reading[0] * gap + meter.reading[1] * slope
            reading += meter.reading[2] * sensor_gap + meter.reading[3] * sensor_slope
            values[meter.row, meter.sample] = max(-meter.range, min(reading, meter.range))
            meter.sample, meter.due = meter.sample + 1, meter.due + clock.steps_per_sample
            if meter.period:
                meter.due = int(meter.first + meter.sample * meter.period)
        states[0] = value + meter.filter[0, 0] * gap + meter.filter[0, 1] * slope
        states[1] = meter.filter[1, 0] * gap + meter.filter[1, 1] * slope
        if meter.is_sensed:
            states[2], states[3] = value, 0.0
            for j in range(4):
                states[j] += meter.sensing[j, 0] * sensor_gap + meter.sensing[j, 1] * sensor_slope


@kernel
def run(circuit: at.Arrays, values: Reals, stop: int) -> bool:
    """Take the steps before `stop`. Return True, early, after one in which a current passed its `alarm`."""
    clock, nodes, branches, alarmed = circuit.clock[0], circuit.nodes, circuit.branches, False
    while clock.step < stop and not alarmed:
        _convolve(clock, circuit.ports, circuit.paths, circuit.lags, circuit.waves)
        _inject(clock, nodes, circuit.ports, circuit.stroke)
        for attempt in range(_MOST_TRIES):
            if clock.stale:
                _factor(clock, nodes, circuit.blocks, circuit.matrices, branches, circuit.ports)
            for k in range(len(nodes)):
                nodes[k].injected = nodes[k].source
            for k in range(len(branches)):
                _remember(clock, nodes, branches[k])
            _substitute(nodes, circuit.blocks, circuit.members, circuit.matrices)
            for k in range(len(branches)):
                branch = branches[k]
                wanted = _wanted_segment(clock, nodes, branch)
                if wanted != branch.segment and (attempt < _TRIES_TOGETHER or not clock.stale):
                    if not wanted:
                        clock.damped = DAMPED_STEPS
                    branch.segment, clock.stale = wanted, 1
            if not clock.stale:
                break
        clock.unsettled += clock.stale
        for k in range(len(branches)):
            _commit(clock, branches[k])
            alarmed |= abs(branches[k].current) > branches[k].alarm
        _launch(clock, nodes, circuit.ports, circuit.paths, circuit.waves)
        _measure(clock, nodes, branches, circuit.meters, values)
        if clock.damped:
            clock.damped -= 1
            clock.stale |= not clock.damped
        clock.step += 1
    return alarmed
