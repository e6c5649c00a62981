"""Simulators for the tests. Their packets are built from the formats' descriptions, not by our codecs."""

import struct
from datetime import UTC, datetime

import numpy as np
from open61850 import data, goose, sv

import hvdcstudio as hs
from hvdcstudio.live.event_logger import EventLogger
from hvdcstudio.live.history import History
from hvdcstudio.live.pipeline import Pipeline
from hvdcstudio.live.plan import plan_stream
from hvdcstudio.live.source import relay_channels
from hvdcstudio.project.streams import make_stream
from hvdcstudio.records.record import Channel, Record

SV_ADDRESSES = {"dst_mac": "01:0c:cd:04:00:01", "src_mac": "02:00:00:00:00:07", "app_id": 0x4000}


def villas(counter, rows):
    return b"".join(
        struct.pack(f">BBHIII{len(row)}f", 0x20, 0, len(row), (counter + k) % 2**32, 0, 0, *row)
        for k, row in enumerate(rows)
    )


def gtnet(counter, rows):
    return struct.pack(f">I{np.size(rows)}f", counter % 2**32, *np.ravel(rows))


def opal(counter, rows, device=1):
    return b"".join(
        struct.pack(f"<hIh{len(row)}d", device, (counter + k) % 2**32, 8 * len(row), *row)
        for k, row in enumerate(rows)
    )


def typhoon(counter, rows):
    return struct.pack(f"<Q{np.size(rows)}d", counter, *np.ravel(rows))


def sv_frame(counter, rows, quality=0, sv_id="MU1", conf_rev=1, wrap=2**16, **addresses):
    """Return open61850's frame for rows of counts."""
    qualities = np.broadcast_to(quality, np.shape(rows)).tolist()
    asdus = [
        sv.SvAsdu(
            sv_id, (counter + k) % wrap, conf_rev, 2, sv.encode_int32_samples([*zip(row, own, strict=True)])
        )
        for k, (row, own) in enumerate(zip(np.rint(rows).astype(int).tolist(), qualities, strict=True))
    ]
    return sv.encode_sv_frame(sv.SvPDU(asdus), **SV_ADDRESSES | addresses)


def their_goose(values, state, sequence=0, second=None, simulated=False, **addresses):
    time = datetime.fromtimestamp(1_700_000_000 + (state if second is None else second), UTC)
    pdu = goose.GoosePDU(
        "R/LLN0$GO$T", 100, "R/LLN0$D", "id", time, state, sequence, simulated, 1, False, len(values)
    )
    pdu.all_data = [data.BoolData(value) if isinstance(value, bool) else value for value in values]
    return goose.encode_goose_frame(pdu, **SV_ADDRESSES | addresses)


def packets_of(values, pack=villas, each=4, first=0):
    return [pack(first + k, values[k : k + each]) for k in range(0, len(values), each)]


def line_values(project, line, at, fault_type="pg", ohm=0, **options):
    """Return a simulated fault at both ends of a line, by sample and channel, as a FLOAT32 file holds it."""
    record = hs.simulate(project, at, fault_type, ohm, **options)
    values = {channel.name: channel.values for channel in record.analog}
    return (
        np.stack([values[name] for name in relay_channels(project, line)], axis=1).astype("f4").astype(float)
    )


def noisy(project, values, seed=0):
    """Add half the noise that the settings must withstand."""
    names = relay_channels(project, "L1")
    bases = [project.base_a(name[3]) if " i_" in name else project.base_v for name in names]
    sigma = 0.5e-3 * np.array(bases) * 10 ** (-project.protection.noise_db / 20)
    return (values + sigma * np.random.default_rng(seed).normal(size=values.shape)).astype("f4").astype(float)


def as_record(project, line, values, rate_hz=None):
    rate_hz, names = rate_hz or project.rate_hz, relay_channels(project, line)
    channels = [Channel(name, "kA" if " i_" in name else "kV", values[:, k]) for k, name in enumerate(names)]
    return Record(np.arange(len(values)) / rate_hz, rate_hz, tuple(channels), name="made up")


def replayed(project, line, values, rate_hz=None, **options):
    run = hs.replay(project, as_record(project, line, values, rate_hz), **options)
    return [event.as_json() for event in run.events]


def essence(events, *more):
    keys = ("time_ms", "relay", "method", "kind", "poles", "criterion", *more)
    return sorted([event[key] for key in keys] for event in events)


def trips(events):
    return [event for event in events if event["kind"] == "trip"]


def line_stream(project, line, **keys):
    return make_stream(**{"channels": relay_channels(project, line), "address": "127.0.0.1:0"} | keys)


class OfflineListener:
    """The live path with no socket and no clock. A number among its batches is a silence, in seconds.

    A batch is a list of packets, or that list and its time of arrival in seconds.
    """

    def __init__(self, project, line, log=None, records=None, options=None, **keys):
        plan = plan_stream(project, line_stream(project, line, **keys), **options or {})
        self.notifications, self.sent = [], []
        self.logger = EventLogger(plan, log, records, self.notifications.append)
        self.pipeline = Pipeline(History.of(plan), self.logger, self._send, records is not None)
        self.counts = self.pipeline.counts

    def _send(self, event, counter):
        self.sent.append((event.relay, counter))
        return True

    def run(self, *batches):
        self.logger.open()
        for batch in batches:
            if isinstance(batch, list | tuple):
                packets, arrival_s = batch if isinstance(batch, tuple) else (batch, 0)
                self.pipeline.take(packets, 1_700_000_000 * 10**9 + round(1e9 * arrival_s))
            else:
                self.pipeline.wait(batch)
        self.pipeline.finish()
        self.logger.close()
        return self.logger.entries
