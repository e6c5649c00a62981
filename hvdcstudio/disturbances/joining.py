"""Each relay's channels, from however many files hold them."""

from collections.abc import Sequence

from hvdcstudio.errors import InputError
from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding, bind
from hvdcstudio.records.record import Record


def bindings_of(project: Project, records: Sequence[Record]) -> dict[Relay, Binding]:
    """Return each relay's channels. A relay takes them from one record."""
    found: dict[Relay, Binding] = {}
    for record in records:
        for binding in bind(project, record):
            if other := found.get(binding.relay):
                remedy = "Map each to its own end" if binding.map_name else "Replay them one by one"
                raise InputError(
                    f"{other.record.label} and {record.label} both hold {binding.relay}. Files given together are "
                    f"one disturbance seen from different ends. {remedy}, or give their folder."
                )
            found[binding.relay] = binding
    return found
