"""From the options of `listen` and `play` to a stream's set-up."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hvdcstudio.errors import InputError, require_choice

if TYPE_CHECKING:
    from hvdcstudio.project.streams import Stream

Udp = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="The listener's address. PORT alone is loopback.")
]
Interface = Annotated[str | None, typer.Option(help="The network interface for sampled values.")]
Saved = Annotated[str | None, typer.Option(metavar="NAME", help="Start from a set-up in the project.")]
Format = Annotated[
    str | None, typer.Option("--format", help="villas-binary, gtnet-skt, opal-asyncip, typhoon, raw or sv.")
]
Channels = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,...", help='The channels in their order, such as "MN@M u_p". A - leaves one out.'
    ),
]
Keys = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Any key of a stream's set-up, such as byte_order=little."
    ),
]

# What the makers and VILLASnode call the formats.
_OTHER_NAMES = {
    "villas-binary": ("villas",),
    "gtnet-skt": ("gtnet", "rtds", "rtds-gtnet", "rtds-gtnet-skt"),
    "opal-asyncip": ("opal", "opal-rt", "asyncip", "opal-rt-asyncip"),
    "typhoon": ("typhoon-hil",),
    "raw": (),
    "sv": ("sampled-values", "iec61850-9-2", "iec61869-9"),
}


def _format(word: str) -> str:
    spelt = word.strip().lower().replace(".", "-").replace("_", "-")
    name = next((name for name, others in _OTHER_NAMES.items() if spelt in (name, *others)), word)
    require_choice("format", name, _OTHER_NAMES)
    return name


def _assign(keys: dict[str, Any], assignment: str) -> None:
    """Set a key to a value that is written as in a project file, or is plain text."""
    path, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f'--set "{assignment}" has no value. Write KEY=VALUE.')
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text
    if path.endswith(("address", "_id", "interface")) and not isinstance(value, str):
        value = text  # a port or a name that looks like a number
    if path.startswith("trips.") and isinstance(keys.setdefault("trips", {}), dict):
        keys["trips"][path.removeprefix("trips.")] = value
    else:
        keys[path] = value


def stream_from(
    base: "Stream | None",
    places: Mapping[str, str | Path | None],
    format_name: str | None,
    channels: str | None,
    given: Mapping[str, Any],
    assignments: list[str] | None,
) -> "Stream":
    """Return `base` with what the options change. `places` holds the address given for each transport."""
    from hvdcstudio.project.streams import make_stream, stream_keys

    keys = (stream_keys(base) if base else {}) | {
        key: value for key, value in given.items() if value is not None
    }
    chosen = [(transport, place) for transport, place in places.items() if place is not None]
    if len(chosen) > 1:
        raise InputError("A stream comes one way. Give only one address, interface or capture file.")
    for transport, place in chosen:
        keys |= {
            "transport": transport,
            "address": str(place.absolute()) if isinstance(place, Path) else place,
        }
        if transport in ("interface", "capture"):
            keys["format"] = "sv"
    if format_name:
        keys["format"] = _format(format_name)
    if channels is not None:
        keys["channels"] = [name.strip() for name in channels.strip().removesuffix(",").split(",")]
    for assignment in assignments or ():
        _assign(keys, assignment)
    if "channels" not in keys:
        raise InputError(
            'Name the stream\'s channels with --channels "A,B,...", or a saved set-up with --stream.'
        )
    return make_stream(**keys)
