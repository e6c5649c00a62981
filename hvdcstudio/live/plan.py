"""All that a live run needs, worked out before its first packet."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hvdcstudio.errors import InputError, require_choice, suggestion
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.project.model import Project
from hvdcstudio.project.protection import LOWEST_KHZ
from hvdcstudio.project.streams import UNUSED, Stream
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.method import STUDY_ONLY, VARIANTS, Method
from hvdcstudio.protection.registry import relays_of
from hvdcstudio.records.binding import channel_name, signals
from hvdcstudio.scheme.loading import edited
from hvdcstudio.scheme.relays import chosen_methods
from hvdcstudio.scheme.settings import Settings, settings_in_force, settings_warnings
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.streams.formats import is_current
from hvdcstudio.workers.progress import Progress, ignore_progress, part_of


@dataclass(frozen=True, eq=False)
class RelayGroup:
    """One method at one or both ends of a line. `rows` gives the stream's channels, by end and signal."""

    method: str
    sheets: list[Sheet]
    rows: Array

    @property
    def relays(self) -> list[str]:
        return [str(sheet.relay) for sheet in self.sheets]


@dataclass(eq=False)
class Plan:
    """`project` has the relays' rate, and `rate_hz` is the stream's.

    `names` are the channels in use, `columns` their places on the wire, and `bound` their relays and signals.
    """

    project: Project
    stream: Stream
    rate_hz: float
    settings: Settings
    names: list[str] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    bound: dict[tuple[Relay, str], int] = field(default_factory=dict)
    groups: list[RelayGroup] = field(default_factory=list)
    # Each is a relay, and the poles whose trip opens it.
    breakers: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def relays(self) -> list[str]:
        return [name for name in map(str, self.project.relays) if name in self.settings.relays]

    @property
    def left_out(self) -> list[str]:
        return [name for name in map(str, self.project.relays) if name not in self.settings.relays]

    @property
    def units(self) -> list[str]:
        return ["kA" if is_current(name) else "kV" for name in self.names]

    @property
    def resampled(self) -> bool:
        return bool(self.groups) and not math.isclose(self.rate_hz, self.project.rate_hz, rel_tol=1e-5)

    @property
    def folder(self) -> Path:
        """What a file's name in the set-up is relative to."""
        return self.project.source.path.parent if self.project.source.path else Path()

    def new_relays(self, group: RelayGroup) -> LineRelays:
        return relays_of(group.sheets)


def plain(name: str) -> str:
    return " ".join(name.split()).casefold()


def saved_stream(project: Project, name: str) -> Stream:
    require_choice("stream", name, project.streams)
    return project.streams[name]


def _bind(plan: Plan) -> None:
    known = {
        plain(channel_name(relay, signal)): (relay, signal)
        for relay in plan.project.relays
        for signal in signals(plan.project)
    }
    for column, channel in enumerate(plan.stream.channels):
        if channel.name.strip() == UNUSED:
            continue
        if key := known.get(plain(channel.name)):
            plan.bound[key] = len(plan.names)
        elif "@" in channel.name:
            hint = suggestion(channel.name, (channel_name(*key) for key in known.values()))
            plan.warnings.append(f'Channel "{channel.name}" is no signal of a relay. {hint}')
        plan.names.append(channel_name(*key) if key else channel.name)
        plan.columns.append(column)
    if not plan.bound:
        example = channel_name(plan.project.relays[0], "u_p")
        plan.warnings.append(
            f'No channel binds to a relay of this project, so no relay runs. Name channels such as "{example}".'
        )


def _match_rates(plan: Plan) -> None:
    """As in a replay, the relays slow down for a slower stream, and a faster one passes their filter."""
    khz, own_khz = plan.rate_hz / 1e3, plan.project.protection.sampling_khz
    if math.isclose(khz, own_khz, rel_tol=1e-5):
        return
    if khz > own_khz:
        plan.warnings.append(f"The stream is resampled to {own_khz:g} kHz through the measuring filter.")
    elif khz < LOWEST_KHZ:
        raise InputError(f"The stream is sampled at {khz:g} kHz. The relays need at least {LOWEST_KHZ} kHz.")
    else:
        plan.project = edited(plan.project, {("protection", "sampling_khz"): khz})
        plan.warnings.append(
            f"The stream is sampled at {khz:g} kHz, below the project's {own_khz:g} kHz. "
            f"The relays run at {khz:g} kHz, with settings computed for that rate."
        )


def _add_group(plan: Plan, method: Method, line: str, progress: Progress) -> None:
    project, sheets, rows = plan.project, [], []
    wanted = signals(project, method.quantities)
    for relay in project.ends(line):
        if lacking := [signal for signal in wanted if (relay, signal) not in plan.bound]:
            if any(own == relay for own, _ in plan.bound):
                plan.warnings.append(
                    f"{relay} does not run {method.name}: the stream lacks its {', '.join(lacking)}."
                )
            continue
        found = settings_in_force(
            project, plan.settings.variant, lines=[line], methods=[method.name], progress=progress
        )
        sheet = found.relays[str(relay)][method.name]
        if sheet.unsuitable:
            plan.warnings.append(f"{relay} does not run {method.name}. {sheet.unsuitable}")
            continue
        plan.settings.relays.setdefault(str(relay), {})[method.name] = sheet
        sheets.append(sheet)
        rows.append([plan.bound[relay, signal] for signal in wanted])
    if len(sheets) == 1 and "channel_delay_ms" in sheets[0]:
        plan.warnings.append(
            f"{sheets[0].relay} runs {method.name} without its pilot, for lack of the other end."
        )
    if sheets:
        plan.groups.append(RelayGroup(method.name, sheets, np.array(rows)))


def _add_breakers(plan: Plan) -> None:
    if not plan.stream.trips:
        return
    known = {f"{relay} {pole}": (relay, pole) for relay in plan.relays for pole in "pn"}
    names = plan.stream.trips.breakers or list(known)
    known |= {relay: (relay, "pn") for relay in plan.relays} | {UNUSED: ("", "")}
    by_plain = {plain(name): breaker for name, breaker in known.items()}
    for name in names:
        if plain(name) not in by_plain:
            raise InputError(f'The breaker "{name}" belongs to no relay that runs. {suggestion(name, known)}')
        plan.breakers.append(by_plain[plain(name)])


def plan_stream(
    project: Project,
    stream: Stream | str,
    *,
    method: str | None = None,
    variant: str = "secure",
    progress: Progress = ignore_progress,
) -> Plan:
    """Bind a stream's channels, and put the settings in force. `stream` may name one of the project's."""
    require_choice("variant", variant, VARIANTS)
    methods = chosen_methods(project, method)
    stream = saved_stream(project, stream) if isinstance(stream, str) else stream
    rate_hz = 1e3 * stream.rate_khz if stream.rate_khz else project.rate_hz
    plan = Plan(project, stream, rate_hz, Settings(variant, {}))
    _bind(plan)
    if plan.bound:
        _match_rates(plan)
    work = [(chosen, line) for chosen in methods for line in dict.fromkeys(r.line for r in project.relays)]
    for index, (chosen, line) in enumerate(work):
        _add_group(plan, chosen, line, part_of(progress, index, len(work)))
    _add_breakers(plan)
    for watched in stream.watch:
        require_choice("relay", watched.relay, map(str, project.relays))
    plan.warnings += settings_warnings(plan.project, variant) + [STUDY_ONLY] * (variant == "published")
    return plan
