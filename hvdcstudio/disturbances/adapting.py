"""A project as its relays can run on a disturbance's records: at their rate, and on the poles that they hold."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hvdcstudio.disturbances.runnable import is_below, possible_poles
from hvdcstudio.disturbances.sampling import even_rate_hz, needs_filter, same_rate, usable_khz
from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.protection.method import Method
from hvdcstudio.records.binding import Binding
from hvdcstudio.scheme.loading import edited
from hvdcstudio.scheme.settings import Settings, settings_warnings


def _khz(project: Project, relay: Relay) -> float:
    return project.protection_at(relay).sampling_khz


def at_record_rate(project: Project, bindings: Sequence[Binding]) -> Project:
    """Return the project, or a copy in which each relay with a slower record runs at that record's rate.

    Interpolating would hide how much noise each sample has, and the thresholds depend on that.
    """
    return at_rates(project, {binding.relay: usable_khz(binding.record) for binding in bindings})


def at_rates(project: Project, rates: Mapping[Relay, float]) -> Project:
    """Return the project, or a copy in which no relay is faster than its samples, which have these rates in kHz."""
    slower = {relay: khz for relay, khz in rates.items() if is_below(khz, _khz(project, relay))}
    if not slower:
        return project
    has_own = any("sampling_khz" in table for table in project.relay_tables.values())
    if slower == rates and len(set(slower.values())) == 1 and not has_own:
        return edited(project, {("protection", "sampling_khz"): min(slower.values())})
    return edited(project, {("relays", str(relay), "sampling_khz"): khz for relay, khz in slower.items()})


def too_slow_warnings(methods: Iterable[Method], khz: float) -> list[str]:
    """Return a sentence for each method that was made for a higher rate."""
    return [
        f"{khz:g} kHz is too slow for {method.name}, which is made for {method.design_khz:g} kHz. "
        "It may trip later, or miss faults that it covers at the project's rate."
        for method in methods
        if khz < method.design_khz
    ]


def rate_warnings(
    project: Project, adapted: Project, binding: Binding, methods: Sequence[Method]
) -> list[str]:
    """Return how a relay's record was brought to its rate, or the relay to its record's."""
    record, own, khz = binding.record, _khz(project, binding.relay), _khz(adapted, binding.relay)
    texts = []
    if khz < own:
        texts.append(
            f"{record.name} is sampled at {khz:g} kHz, below the project's {own:g} kHz. "
            f"Its relays ran at {khz:g} kHz, with settings computed for that rate."
        )
        texts += too_slow_warnings(methods, khz)
    if not same_rate(even_rate_hz(record) or 0, 1e3 * khz):
        how = " through the measuring filter" * needs_filter(record, 1e3 * khz)
        texts.append(f"{record.name} was resampled to {khz:g} kHz{how}.")
    return texts


def poles_to_run(project: Project, binding: Binding, method: Method) -> str | None:
    """Return the `measured_poles` with which a method can run on a relay's channels, if any.

    Two poles without their metallic return are each enough alone. The one that looks faulted is taken: its
    current moves most, or without currents its voltage falls lowest.
    """

    def disturbance(pole: str) -> float:
        if binding.has_unit(f"i_{pole}"):
            (current,) = binding.si([f"i_{pole}"])
            return float(np.fmax.reduce(current) - np.fmin.reduce(current))
        return -float(np.fmin.reduce(binding.si([f"u_{pole}"])[0] * (1 if pole == "p" else -1)))

    possible = possible_poles(project, binding.relay, method, binding.channels)
    return max(possible, key=disturbance) if possible[1:] else next(iter(possible), None)


def on_poles(project: Project, method: Method, poles: Mapping[Relay, str]) -> Project:
    """Return the project, or a copy in which relays measure these poles for a method.

    Only ends that measure the same poles share a pilot channel. So a far end follows where it does not run,
    or where the method cannot do without the channel.
    """
    changed = {r: own for r, own in poles.items() if own != project.protection_at(r).measured_poles}
    for relay, own in list(changed.items()):
        far = project.ends(relay.line)[1 - relay.end]
        if far not in poles or (method.needs_pilot and poles[far] == "both"):
            changed[far] = own
    if not changed:
        return project
    return edited(project, {("relays", str(relay), "measured_poles"): own for relay, own in changed.items()})


def applied_warnings(project: Project, ran: Settings) -> list[str]:
    """Return where the project's applied settings are out of date, and which relays could not run on them."""
    replaced: dict[str, dict[str, None]] = {}
    for relay, sheets in ran.relays.items():
        for sheet in sheets.values():
            own, chain = project.chain_at(sheet.relay), sheet.chain
            if project.applied and sheet.method in project.applied.relays.get(relay, {}) and chain != own:
                how = f" at {chain.sampling_khz:g} kHz" * (chain.sampling_khz != own.sampling_khz)
                how += " for one pole" * (chain.measured_poles != own.measured_poles)
                replaced.setdefault(how, {})[relay] = None
    return settings_warnings(project, ran.variant) * bool(ran.relays) + [
        f"The applied settings of {', '.join(relays)} do not hold{how}, so computed ones ran in their place."
        for how, relays in replaced.items()
        if how
    ]
