"""From a set-up to its codec and its link."""

from pathlib import Path

from hvdcstudio.project.streams import Stream
from hvdcstudio.streams.captures import CaptureLink
from hvdcstudio.streams.interfaces import open_interface
from hvdcstudio.streams.layouts import LayoutCodec
from hvdcstudio.streams.links import Link
from hvdcstudio.streams.packets import Codec
from hvdcstudio.streams.sampled_values import SampledValuesCodec
from hvdcstudio.streams.sockets import TcpClient, TcpServer, UdpIn

# IEC 61850-9-2LE counts in 1 mA and 10 mV.
_SV_KA, _SV_KV = 1e-6, 1e-5


def codec_for(stream: Stream, rate_hz: float) -> Codec:
    return (SampledValuesCodec if stream.format == "sv" else LayoutCodec)(stream, rate_hz)


def is_current(name: str) -> bool:
    """Tell a current by its name, such as `MN@M i_p` or `Ia`."""
    return "".join(name.split()[-1:]).lower().startswith("i")


def scales_of(stream: Stream) -> list[float]:
    """Return the kV or kA that 1 on the wire means, for each channel."""
    scales = []
    for channel in stream.channels:
        counts = stream.format == "sv" and not (channel.type or stream.type or "").startswith("f")
        usual = (_SV_KA if is_current(channel.name) else _SV_KV) if counts else 1.0
        scales.append(channel.scale or stream.scale or usual)
    return scales


def open_input(stream: Stream, codec: Codec, folder: Path) -> Link:
    """Return the link that a stream comes in by. A capture's name may be relative to `folder`."""
    if stream.transport == "capture":
        return CaptureLink(folder / stream.address)
    if stream.transport == "interface":
        return open_interface(stream.address)
    if stream.transport == "tcp-server":
        return TcpServer(stream.address, codec.cut, stream.sender)
    if stream.transport == "tcp-client":
        return TcpClient(stream.address, codec.cut)
    return UdpIn(stream.address, stream.sender)
