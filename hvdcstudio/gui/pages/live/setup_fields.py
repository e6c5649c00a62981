"""The fields of the set-up form."""

from collections.abc import Callable

from hvdcstudio.gui.pages.live.fields import Field, Keys

_SIMULATORS = {
    "villas-binary": "villas.binary",
    "gtnet-skt": "RTDS GTNET-SKT",
    "opal-asyncip": "OPAL-RT AsyncIP",
    "typhoon": "Typhoon HIL",
    "raw": "Another raw layout",
}
_TRANSPORTS = {
    "udp": "UDP",
    "tcp-server": "TCP: the simulator connects to us",
    "tcp-client": "TCP: we connect to the simulator",
    "interface": "A network interface",
    "capture": "A capture file",
    "built-in": "The built-in source",
}
_TRIP_TRANSPORTS = {
    None: "Nowhere",
    "udp": "UDP",
    "tcp-client": "TCP, on a connection of its own",
    "connection": "TCP, on the stream's connection",
    "interface": "GOOSE on a network interface",
}
_ORDERS = {None: "The format's own", "big": "Big-endian", "little": "Little-endian"}
_TYPE_HINT = "The format's own, or such as f32, f64 or i32"
_RAW = ("gtnet-skt", "typhoon", "raw")


def _in(key: str, *names: str) -> Callable[[Keys], bool]:
    return lambda choices: choices[key] in names


def _not_in(key: str, *names: str | None) -> Callable[[Keys], bool]:
    return lambda choices: choices[key] not in names


CONNECTION = [
    Field("format", "Format", _SIMULATORS | {"sv": "IEC 61850-9-2 or 61869-9 sampled values"}),
    Field("transport", "Comes by", _TRANSPORTS),
    Field("address", "Address", str, "", _not_in("transport", "built-in")),
    Field("sender", "Only from", str, "Any sender", _not_in("transport", "built-in", "tcp-client")),
    Field("rate_khz", "Sampling rate (kHz)", float, "The fastest relay's"),
    Field("pre_ms", "Record before an event (ms)", float),
    Field("post_ms", "Record after an event (ms)", float),
]
PACKETS = [
    Field("type", "Type of each value", str, _TYPE_HINT),
    Field("byte_order", "Byte order", _ORDERS),
    Field("scale", "kV or kA for 1 on the wire", float, "1, or for sampled values 10 mV and 1 mA"),
    Field(
        "header",
        "Header",
        list,
        "The format's own, none, or such as counter:u32, skip:i16",
        _in("format", *_RAW),
    ),
    Field(
        "rows", "Samples in a message", int, "As many as a datagram holds; 1 over TCP", _in("format", *_RAW)
    ),
    Field(
        "counter_per",
        "The counter counts",
        {"sample": "Samples", "packet": "Messages"},
        "",
        _in("format", *_RAW),
    ),
    Field("counter_wrap", "The counter returns to 0 at", int, "Learnt from the stream"),
    Field(
        "device",
        "Source index or device id",
        int,
        "The first that fits",
        _in("format", "villas-binary", "opal-asyncip"),
    ),
    Field("aligned", "The header is padded to 16 bytes", bool, "", _in("format", "opal-asyncip")),
    Field("sv_id", "svID", str, "The first that fits", _in("format", "sv")),
    Field("appid", "APPID", int, "Any, or such as 0x4000", _in("format", "sv")),
    Field("quality", "Each value has a quality", bool, "", _in("format", "sv")),
    Field("accept_test", "Accept test and simulated values", bool),
    Field("simulation", "Mark played records as simulated", bool, "", _in("format", "sv")),
]

# Here `sent_as` is the format in which trips go, or None if they go nowhere.
_ANY, _NUMBERS, _GOOSE = _not_in("sent_as", None), _not_in("sent_as", None, "goose"), _in("sent_as", "goose")
TRIPS = [
    Field("transport", "Send trips by", _TRIP_TRANSPORTS),
    Field("address", "To", str, "HOST:PORT, or an interface", _not_in("transport", None, "connection")),
    Field(
        "format",
        "Format",
        {None: "The stream's own", **_SIMULATORS, "goose": "GOOSE"},
        applies=_not_in("transport", None, "interface"),
    ),
    Field("breakers", "Breakers, in order", list, "p and n of each relay, or such as LINE@STATION p", _ANY),
    Field("hold_ms", "Hold a trip for (ms)", float, "", _ANY),
    Field("repeat_ms", "Repeat every (ms)", float, "", _NUMBERS),
    Field("type", "Type of each value", str, _TYPE_HINT, _NUMBERS),
    Field("byte_order", "Byte order", _ORDERS, "", _NUMBERS),
    Field("device", "Source index or device id", int, "", _in("sent_as", "villas-binary", "opal-asyncip")),
    Field("aligned", "The header is padded to 16 bytes", bool, "", _in("sent_as", "opal-asyncip")),
    Field("control_block", "Control block", str, "", _GOOSE),
    Field("data_set", "Data set", str, "", _GOOSE),
    Field("go_id", "goID", str, "", _GOOSE),
    Field("appid", "APPID", int, "1", _GOOSE),
    Field("conf_rev", "confRev", int, "", _GOOSE),
    Field("destination", "Destination MAC", str, "", _GOOSE),
    Field("source", "Source MAC", str, "", _GOOSE),
    Field("vlan", "VLAN", int, "No tag", _GOOSE),
    Field("quality", "Each trip has a quality", bool, "", _GOOSE),
    Field("simulation", "Mark trips as simulated (a relay in service ignores them)", bool, "", _GOOSE),
]
REAL_RELAYS = [Field("goose_interface", "Network interface", str, "That of the sampled values")]
