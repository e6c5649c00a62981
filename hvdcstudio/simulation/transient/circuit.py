"""A circuit of nodes, branches and line sections, which may be changed between steps."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hvdcstudio.lines.wideband import Path, Section
from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.project.protection import IDEAL_SENSOR, Sensor
from hvdcstudio.simulation.measuring import CUTOFF_PER_RATE
from hvdcstudio.simulation.transient import fields as at
from hvdcstudio.simulation.transient import kernel

EARTH = -1


class _Rows:
    """A structured array that grows."""

    def __init__(self, layout: np.dtype[np.void]) -> None:
        self._array, self._count = np.zeros(64, layout), 0

    @property
    def used(self) -> Array:
        return self._array[: self._count]

    def add(self, count: int = 1, /, **fields: Any) -> int:
        """Append rows with these values, and return the index of the first."""
        first, self._count = self._count, self._count + count
        if self._count > len(self._array):
            self._array = np.concatenate([self._array, np.zeros(self._count, self._array.dtype)])
        for name, value in fields.items():
            self._array[name][first : self._count] = value
        return first


def _padded(values: Reals, size: int = 3) -> Reals:
    padded = np.zeros((size,) * values.ndim)
    padded[tuple(map(slice, values.shape))] = values
    return padded


def _stepped(path: Path, gains: Reals, step_s: float) -> tuple[Reals, Reals, Reals]:
    """Return the trapezoidal rule's form of a path: y = direct u + Σ gain w, where w ← decay w + previous u."""
    share = step_s / (2 * path.times_s + step_s)
    return gains[0] + share @ gains[1:], 1 - 2 * share, gains[1:] * (2 * share * (1 - share))[:, None]


@lru_cache(maxsize=256)
def _measuring_chain(sensor: Sensor, rate_hz: float, time_s: float) -> Reals:
    """Return what becomes of a meter's states over a time, counted from the level of an input that holds."""
    omega, system = 2 * np.pi * CUTOFF_PER_RATE * rate_hz, np.zeros((4, 4))
    system[:2, :2] = omega * np.array([[0, 1], [-1, -math.sqrt(2)]])
    if sensor.bandwidth_khz:
        system[1, 2] = omega
        system[2:, 2:] = 2e3 * np.pi * sensor.bandwidth_khz * np.array([[0, 1], [-1, -2 * sensor.damping]])
    return expm(system * time_s)


class Circuit:
    """Step n stands for the time from n × `step_s` − `lead_s` until the next. Sample 0 is at time 0."""

    def __init__(self, rate_hz: float, steps_per_sample: int, lead_s: float = 0.0) -> None:
        self.step_s, self.lead_s = 1 / (rate_hz * steps_per_sample), lead_s
        self._clock = np.zeros(1, at.CLOCK)
        self.clock: Fields = self._clock[0]
        self.clock["step_s"], self.clock["steps_per_sample"] = self.step_s, steps_per_sample
        self._rate_hz = rate_hz
        self._nodes, self._branches, self._meters = _Rows(at.NODE), _Rows(at.BRANCH), _Rows(at.METER)
        self._ports, self._paths, self._lags = _Rows(at.PORT), _Rows(at.PATH), _Rows(at.LAG)
        self._waves: Reals = np.zeros(0)
        self._stroke: Reals = np.zeros(0)
        self._arrays: at.Arrays | None = None

    @property
    def branches(self) -> Array:
        return self._branches.used

    @property
    def volts(self) -> Reals:
        return self._nodes.used["volts"]

    def add_nodes(self, volts: Reals) -> range:
        self._arrays = None
        first = self._nodes.add(len(volts), volts=volts, first_volts=volts)
        return range(first, first + len(volts))

    def add_branch(self, ends: Mapping[int, float], mode: int = at.CLOSED, **fields: float) -> int:
        """Add a branch whose voltage is Σ weight × node voltage, with any other fields of `layout.BRANCH`."""
        self._arrays = None
        joined = {node: weight for node, weight in ends.items() if node != EARTH and weight}
        unused = [0] * (at.MOST_ENDS - len(joined))
        usual = {
            "rated_a": 1,
            "segments": 1,
            "alarm": math.inf,
            "first_off": -1,
            "last_on": self.clock["step"] - 1,
        }
        return self._branches.add(
            ends=len(joined),
            nodes=[*joined, *unused],
            weights=[*joined.values(), *unused],
            mode=mode,
            **usual | fields,
        )

    def switch(self, branch: int, mode: int, damped: bool = True, **fields: float) -> None:
        """Change a branch from the next step on. A clamp takes over the current that flows."""
        record = self.branches[branch]
        record["mode"], record["segment"] = mode, np.sign(record["current"]) * (mode == at.CLAMPED)
        record["last_on"], record["first_off"] = self.clock["step"] - 1, -1
        for name, value in fields.items():
            record[name] = value
        self.clock["stale"] = 1
        if damped:
            self.damp()

    def damp(self) -> None:
        """Take the next steps by backward Euler, so that what is far quicker than a step does not ring."""
        self.clock["damped"], self.clock["stale"] = kernel.DAMPED_STEPS, 1

    def _add_path(self, port: int, path: Path, gains: Reals, **fields: Any) -> Reals:
        """Add a path whose gains go by lag, then by three outputs and the shunt. Return its direct gains."""
        direct, decay, weights = _stepped(path, gains, self.step_s)
        first = self._lags.add(len(decay), decay=decay, gains=weights)
        self._paths.add(
            port=port, source=path.source, first=first, last=first + len(decay), direct=direct[:3], **fields
        )
        return direct

    def add_section(
        self, section: Section, patterns: Reals, ends: tuple[range, range], amperes: Reals
    ) -> None:
        """Add a length of line, in which `amperes` flow steadily from its first end to its second."""
        self._arrays, count = None, len(patterns)
        self.clock["conductors"], self.clock["patterns"] = count, _padded(patterns)
        ring = 1 << math.ceil(max(path.delay for path in section.travel) + 3).bit_length()
        stored = [len(self._waves), len(self._waves) + count * ring]
        self._waves = np.concatenate([self._waves, np.zeros(2 * count * ring)])

        def widened(path: Path, shunt: Reals | float) -> Reals:
            gains = np.zeros((len(path.gains), 4))
            gains[:, :count], gains[:, 3] = path.gains, shunt
            return gains

        for end, nodes in enumerate(ends):
            steady = _padded(-amperes if end else amperes)
            port = self._ports.add(node=nodes[0], wave=stored[end], mask=ring - 1, steady_a=steady)
            pairs = zip(section.surge, section.shunt, strict=True)
            direct = np.array([self._add_path(port, path, widened(path, loss)) for path, loss in pairs]).T
            record, surge = self._ports.used[port], direct[:count]
            record["surge"] = _padded(surge)
            record["conductance"] = _padded(patterns.T @ (surge + np.diag(direct[3])) @ patterns)
            for path in section.travel:
                (age, taps), wave = path.taps, stored[1 - end] + path.source * ring
                self._add_path(port, path, widened(path, 0), age=age, taps=taps, wave=wave, mask=ring - 1)

    def add_meter(
        self,
        row: int,
        quantity: int,
        node: int,
        branch: int = 0,
        sensor: Sensor = IDEAL_SENSOR,
        base: float = 1,
        own_rate_hz: float | None = None,
    ) -> None:
        """Record one of `fields.METER`'s quantities in a row of the values. `base` is its sensor's 1 p.u.

        With `own_rate_hz`, which is at most the circuit's, the row gets that rate's filter and samples.
        """
        self._arrays = None
        steady = self.branches["current"][branch] if quantity == at.CURRENT else self.volts[node]
        early_s = 1e-6 * sensor.delay_us - self.lead_s
        early_steps = max(math.ceil(early_s / self.step_s - 1e-9), 0)
        samples_before, due = divmod(-early_steps, self.clock["steps_per_sample"])
        rate_hz = own_rate_hz or self._rate_hz
        timing = {
            "sample": -samples_before,
            "due": due,
            "reading": _measuring_chain(sensor, rate_hz, max(early_steps * self.step_s - early_s, 0))[0],
        }
        self._meters.add(
            quantity=quantity,
            node=node,
            branch=branch,
            row=row,
            is_sensed=bool(sensor.bandwidth_khz),
            range=base * (sensor.range_pu or math.inf),
            states=[steady, 0, steady, 0],
            filter=_measuring_chain(IDEAL_SENSOR, rate_hz, self.step_s)[:2, :2],
            sensing=_measuring_chain(sensor, rate_hz, self.step_s)[:, 2:],
            **(timing if rate_hz == self._rate_hz else self._own_timing(sensor, rate_hz, early_s)),
        )

    def _own_timing(self, sensor: Sensor, rate_hz: float, early_s: float) -> dict[str, Any]:
        period, first = 1 / (rate_hz * self.step_s), -early_s / self.step_s
        sample = max(math.ceil(early_s * rate_hz), 0)
        times_s = np.linspace(0, self.step_s, at.READINGS + 1)
        readings = [_measuring_chain(sensor, rate_hz, time_s)[0] for time_s in times_s]
        due = int(first + sample * period)
        return {"period": period, "first": first, "sample": sample, "due": due, "readings": readings}

    def inject(self, node: int, amperes: Reals) -> None:
        """Feed a node with these currents, one for each step from the next on."""
        self._arrays, self._stroke = None, amperes
        self.clock["stroke_node"], self.clock["stroke_step"] = node, self.clock["step"]

    def _labels(self) -> Array:
        """Return each node's block. Only branches and ports join nodes within a step."""
        branches, ports, size = self.branches, self._ports.used["node"], len(self.volts)
        joined = np.arange(at.MOST_ENDS) < branches["ends"][:, None]
        conductors = np.arange(self.clock["conductors"])
        rows = np.concatenate(
            [np.repeat(branches["nodes"][:, 0], branches["ends"]), np.repeat(ports, len(conductors))]
        )
        columns = np.concatenate([branches["nodes"][joined], (ports[:, None] + conductors).ravel()])
        links = coo_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
        return connected_components(links, directed=False)[1]

    def _assemble(self) -> at.Arrays:
        labels, nodes = self._labels(), self._nodes.used
        members, sizes = np.argsort(labels, kind="stable").astype(np.int64), np.bincount(labels)
        blocks = np.zeros(len(sizes), at.BLOCK)
        blocks["size"], blocks["first"] = sizes, np.cumsum(sizes) - sizes
        blocks["offset"] = np.cumsum(sizes**2) - sizes**2
        nodes["column"][members] = np.arange(len(nodes)) - blocks["first"][labels[members]]
        nodes["row"] = blocks["offset"][labels] + nodes["column"] * sizes[labels]
        self.clock["stale"] = 1
        lines = (self._ports.used, self._paths.used, self._lags.used, self._waves)
        matrices = np.zeros((sizes**2).sum())
        return at.Arrays(
            self._clock,
            nodes,
            blocks,
            members,
            matrices,
            self.branches,
            *lines,
            self._meters.used,
            self._stroke,
        )

    def run(self, stop: int, values: Reals) -> bool:
        """Take the steps before `stop`, and write the meters' samples. Return True, early, on an alarm."""
        if self._arrays is None:
            self._arrays = self._assemble()
        # The kernel checks no bounds.
        meters = self._meters.used
        if (
            len(values) <= meters["row"].max(initial=-1)
            or stop > values.shape[1] * self.clock["steps_per_sample"]
        ):
            raise ValueError(f"values of shape {values.shape} cannot hold {stop} steps")
        if not self.clock["step"]:
            for meter in meters[
                meters["sample"] > 0
            ]:  # until its delay has passed, a sensor shows the steady state
                values[meter["row"], : meter["sample"]] = np.clip(
                    meter["states"][0], -meter["range"], meter["range"]
                )
        return kernel.run(self._arrays, values, stop)
