"""Sampled values (IEC 61850-9-2 and 61869-9).

A publisher's frames differ only in a few fields. So one frame is parsed in full, and the frames that match it
everywhere else are read as one array.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.streams import Stream
from hvdcstudio.streams import ethernet
from hvdcstudio.streams.ethernet import Envelope, Span, element, elements, fields_of
from hvdcstudio.streams.packets import Counts, MalformedError, Samples, Stamp, fitted, joined, number_type
from hvdcstudio.streams.wrap import Wrap

# Every quality bit up to "operator blocked" makes a value unfit to trip on. Bit 13, "derived", does not.
_UNFIT, _TEST, _INVALID = 0x1FFF, 0x0800, 0x0002
_PDU, _ASDU_COUNT, _ASDUS, _ASDU = 0x60, 0x80, 0xA2, 0x30
_ID, _DATA_SET, _COUNTER, _REVISION, _TIME, _SYNCH, _DATA = 0x80, 0x81, 0x82, 0x83, 0x84, 0x85, 0x87
_MOST_TEMPLATES, _MOST_ASDUS, _STAMP_BYTES = 64, 8, 8
_DESTINATION, _SOURCE, _APPID, _SV_ID = "01:0c:cd:04:00:01", "02:00:00:00:00:01", 0x4000, "HVDCStudio"
# A played record is marked as simulated, for real relays' sake. Our own relays know it by this name, and run.
_PLAYED = "HVDCStudio/LLN0$Played"


class Asdu(NamedTuple):
    """One sample in a frame. `changing` lists the fields that differ from frame to frame."""

    sv_id: str
    data_set: str
    conf_rev: int
    counter: Span
    time: Span | None
    data: Span
    changing: list[Span]


def parse_frame(frame: bytes) -> tuple[Envelope, list[Asdu]]:
    envelope = ethernet.open_envelope(frame, ethernet.SAMPLED_VALUES)
    pdu = fields_of(frame, fields_of(frame, envelope.pdu, _PDU)[_PDU], _ASDU_COUNT, _ASDUS)
    asdus = []
    for tag, span in elements(frame, pdu[_ASDUS]):
        if tag == _ASDU:
            found = fields_of(frame, span, _ID, _COUNTER, _REVISION, _DATA)
            if not 1 <= len(found[_COUNTER].of(frame)) <= 4:
                raise MalformedError("has a sample counter that is not 1 to 4 bytes long")
            changing = [found[tag] for tag in (_COUNTER, _TIME, _SYNCH, _DATA) if tag in found]
            name, revision = found[_ID].text(frame), found[_REVISION].number(frame)
            data_set = found[_DATA_SET].text(frame) if _DATA_SET in found else ""
            time = found[_TIME] if _TIME in found and len(found[_TIME].of(frame)) == _STAMP_BYTES else None
            asdus.append(Asdu(name, data_set, revision, found[_COUNTER], time, found[_DATA], changing))
    if len(asdus) != (stated := pdu[_ASDU_COUNT].number(frame)) or not asdus:
        raise MalformedError(f"announces {stated} samples, but holds {len(asdus)}")
    return envelope, asdus


class _Publisher(NamedTuple):
    source: str
    appid: int
    sv_id: str
    simulated: bool


@dataclass
class _Template:
    """Frames of one shape. `asdus` are the chosen stream's.

    With none, `refusal` says what is wrong with them, or `hint` why a stream that fits is not followed.
    """

    fixed_at: Array
    fixed: Array
    envelope: Envelope
    asdus: list[Asdu]
    refusal: str = ""
    hint: str = ""

    def matches(self, frames: Array) -> Array:
        return (frames.take(self.fixed_at, axis=1) == self.fixed).all(axis=1)


def _numbers(frames: Array, span: Span) -> Array:
    """Return a big-endian field of each frame."""
    numbers = frames[:, span.start].astype(np.int64)
    for at in range(span.start + 1, span.end):
        numbers = numbers << 8 | frames[:, at]
    return numbers


class SampledValuesCodec:
    """Follows the first stream that fits the set-up, and stops for good if its configuration changes.

    Simulated frames never mix with real ones. They are foreign, or with `accept_test` they take the place of
    the real stream of their name, as in a relay under test.
    """

    checked = True

    def __init__(self, stream: Stream, rate_hz: float) -> None:
        self._stream = stream
        self._sender = ethernet.plain_mac(stream.sender) if stream.transport != "udp" else ""
        order = stream.byte_order or "big"
        self._types = [number_type(c.type or stream.type or "i32", order) for c in stream.channels]
        point = [[(f"v{k}", t), (f"q{k}", ">u4")][: 1 + stream.quality] for k, t in enumerate(self._types)]
        self._data = np.dtype([field for fields in point for field in fields])
        self._usual = stream.quality and set(self._types) == {np.dtype(">i4")}
        self._unfit = _UNFIT & ~_TEST if stream.accept_test else _UNFIT
        self.wrap: Wrap | None = Wrap(rate_hz, 2**32, stream.counter_wrap, sampled_values=True)
        # The counter that we send returns to 0 each second, where a second's count fits its two bytes.
        self._sent_wrap = stream.counter_wrap or min(max(round(rate_hz), 64), 2**16)
        self.stamp: Stamp | None = None
        self.takeovers = 0
        self._templates: dict[int, list[_Template]] = {}
        self._followed: _Publisher | None = None
        self._revision, self._stopped = 0, ""
        self._prp_seen, self._prp_count = np.full(2**16, -(2**16)), 0
        asdu_bytes = self._data.itemsize + len(stream.sv_id or _SV_ID) + len(_PLAYED) + 26
        self.most_samples = min(_MOST_ASDUS, max(1, (ethernet.MOST_LENGTH - 20) // asdu_bytes))

    def cut(self, data: bytes) -> list[bytes]:
        raise NotImplementedError("sampled values do not come over TCP")

    def sent_counter(self, counter: int) -> int:
        return self.wrap.wrapped(counter) if self.wrap else counter

    def _give_way_to(self, publisher: _Publisher) -> None:
        """Let a simulated stream take the place of the real one of its name."""
        real = self._followed
        if real and not real.simulated and real.sv_id == publisher.sv_id:
            self._followed, self._stopped, self.takeovers = None, "", self.takeovers + 1
            self._prp_seen[:] = -(2**16)
            for template in (template for alike in self._templates.values() for template in alike):
                template.asdus = []

    def _choose(self, envelope: Envelope, asdus: list[Asdu]) -> tuple[list[Asdu], str, str]:
        """Return the ASDUs of the followed stream, or else a template's `refusal` or `hint`."""
        stream, chosen, refusal, hint = self._stream, [], "", ""
        if self._sender not in ("", envelope.source) or stream.appid not in (None, envelope.appid):
            return [], "", ""
        for asdu in (asdu for asdu in asdus if stream.sv_id in ("", asdu.sv_id)):
            key = _Publisher(envelope.source, envelope.appid, asdu.sv_id, envelope.simulated)
            size = asdu.data.end - asdu.data.start
            if key.simulated and stream.accept_test and size == self._data.itemsize:
                self._give_way_to(key)
            elif key.simulated and not stream.accept_test and asdu.data_set != _PLAYED:
                hint = f'of "{asdu.sv_id}" is marked as simulated, and is left out unless accept_test is set'
                continue
            if self._followed not in (None, key):
                continue
            if self._followed and (size, asdu.conf_rev) != (self._data.itemsize, self._revision):
                self._stopped = (
                    f'shows that the configuration of "{asdu.sv_id}" has changed, so the stream is stopped '
                    "until you start it again"
                )
            elif size != self._data.itemsize:
                needed = f"{len(self._types)} channels take {self._data.itemsize}"
                refusal = f'of "{asdu.sv_id}" has {size} bytes of data, but {needed}'
                continue
            self._followed, self._revision = key, self._revision if self._followed else asdu.conf_rev
            chosen.append(asdu)
        return chosen, refusal, hint

    def _learn(self, frame: bytes) -> _Template:
        envelope, asdus = parse_frame(frame)
        fixed = np.arange(len(frame)) < envelope.pdu.end
        for span in (span for asdu in asdus for span in asdu.changing):
            fixed[span.start : span.end] = False
        if at := envelope.sequence_at:
            fixed[at : at + 2] = False
            fixed[at + 4 : at + 6] = True  # the end of a PRP trailer, or in a tagged frame fixed already
        content = np.frombuffer(frame, np.uint8)[fixed]
        template = _Template(np.flatnonzero(fixed), content, envelope, *self._choose(envelope, asdus))
        if sum(map(len, self._templates.values())) >= _MOST_TEMPLATES:
            self._templates.clear()
        self._templates.setdefault(len(frame), []).append(template)
        return template

    def _values(self, data: Array, counts: Counts) -> Reals:
        """Return the values in rows of data bytes, with NaN where the quality is bad."""
        if self._usual:
            words = data.view(">i4")
            values, quality = words[:, ::2].astype(float), words[:, 1::2] & self._unfit
        else:
            points, count = data.view(self._data)[:, 0], range(len(self._types))
            with np.errstate(invalid="ignore"):
                values = np.stack([points[f"v{k}"].astype(float) for k in count], axis=1)
            quality = np.zeros(values.shape, np.int32)
            for k in count if self._stream.quality else ():
                quality[:, k] = points[f"q{k}"] & self._unfit
        if quality.any():
            values[quality != 0] = np.nan
            if (quality == _TEST).any():
                counts.last_problem = "is marked as a test, which blocks the relays unless accept_test is set"
        return values

    def _read(self, template: _Template, frames: Array, counts: Counts) -> Samples | None:
        if not template.asdus or self._stopped:
            if why := self._stopped if template.asdus else template.refusal:
                counts.refuse(len(frames), why)
            else:
                counts.foreign += len(frames)
                counts.last_problem = template.hint or counts.last_problem
            return None
        asdus = template.asdus
        counters = np.empty((len(frames), len(asdus)), np.int64)
        data = np.empty((*counters.shape, self._data.itemsize), np.uint8)
        firsts = np.zeros(counters.shape, bool)
        firsts[:, 0] = True
        for k, asdu in enumerate(asdus):
            counters[:, k] = _numbers(frames, asdu.counter)
            data[:, k] = frames[:, asdu.data.start : asdu.data.end]
        if (given := self._stream.counter_wrap) and (highest := counters.max()) >= given:
            counts.last_problem = f"counts to {highest}, but counter_wrap is {given}"
            counters %= given
        values = self._values(data.reshape(counters.size, -1), counts)
        return Samples(counters.ravel(), values, firsts.ravel())

    def _without_duplicates(self, template: _Template, frames: Array) -> Array:
        """Tell which frames have not come by the other way of PRP or HSR already."""
        at = template.envelope.sequence_at or 0
        numbers = _numbers(frames, Span(at, at + 2))
        fresh = np.zeros(len(frames), bool)
        fresh[np.unique(numbers, return_index=True)[1]] = True
        # The sender numbers all its frames, so a number comes round again after some hundreds of ours.
        fresh &= self._prp_count - self._prp_seen[numbers] > 512
        self._prp_seen[numbers[fresh]] = self._prp_count + np.arange(fresh.sum())
        self._prp_count += int(fresh.sum())
        return fresh

    def _sorted_out(self, alike: Sequence[bytes], counts: Counts) -> list[tuple[_Template, Array, Array]]:
        """Return each template that frames of one size have, with those frames and their indices."""
        frames = np.frombuffer(b"".join(alike), np.uint8).reshape(len(alike), len(alike[0]))
        left, known = np.arange(len(alike)), list(self._templates.get(len(alike[0]), ()))
        found: list[tuple[_Template, Array, Array]] = []
        while len(left):
            try:
                template = known.pop(0) if known else self._learn(alike[left[0]])
            except MalformedError as error:
                if ethernet.ether_type(alike[left[0]]) == ethernet.GOOSE:
                    counts.foreign += 1
                else:
                    counts.refuse(1, str(error))
                frames, left = frames[1:], left[1:]
                continue
            if (match := template.matches(frames)).all():
                return [*found, (template, frames, left)]
            if match.any():
                found.append((template, frames[match], left[match]))
                frames, left = frames[~match], left[~match]
        return found

    def decode(self, packets: Sequence[bytes], counts: Counts) -> Samples | None:
        groups: list[tuple[Sequence[bytes], Array | None]] = [(packets, None)]
        if len(set(map(len, packets))) != 1:
            by_size = defaultdict(list)
            for index, packet in enumerate(packets):
                by_size[len(packet)].append(index)
            groups = [([packets[k] for k in indices], np.array(indices)) for indices in by_size.values()]
        # All are sorted out before any is read, since a later frame may change which stream is followed.
        found = [
            (template, frames, place if indices is None else indices[place])
            for alike, indices in groups
            for template, frames, place in self._sorted_out(alike, counts)
        ]
        parts, places, newest, self.stamp = [], [], -1, None
        for template, frames, place in found:
            if template.asdus and template.envelope.sequence_at:
                fresh = self._without_duplicates(template, frames)
                frames, place = frames[fresh], place[fresh]
            if len(frames) and (part := self._read(template, frames, counts)):
                parts.append(part)
                places.append((place, len(template.asdus)))
                if (time := template.asdus[-1].time) and place[-1] > newest:
                    newest, self.stamp = place[-1], Stamp(0, ethernet.utc_ns(time.of(frames[-1].tobytes())))
        samples = joined(parts)
        if samples and len(parts) > 1:
            arrival = np.concatenate([np.repeat(place, each) for place, each in places])
            return samples.part(np.argsort(arrival, kind="stable"))
        return samples

    def _blank_frame(self, asdus: int) -> bytes:
        stream, width = self._stream, max(2, (self._sent_wrap - 1).bit_length() + 7 >> 3)
        fields = (
            element(_ID, (stream.sv_id or _SV_ID).encode()),
            element(_DATA_SET, _PLAYED.encode()) if stream.simulation else b"",
            element(_COUNTER, bytes(min(width, 4))),
            element(_REVISION, (1).to_bytes(4)),
            element(_SYNCH, b"\0"),
            element(_DATA, bytes(self._data.itemsize)),
        )
        body = ethernet.unsigned(_ASDU_COUNT, asdus) + element(
            _ASDUS, element(_ASDU, b"".join(fields)) * asdus
        )
        appid = _APPID if stream.appid is None else stream.appid
        return ethernet.build_frame(
            ethernet.SAMPLED_VALUES,
            _DESTINATION,
            self._sender or _SOURCE,
            0,
            appid,
            stream.simulation,
            element(_PDU, body),
        )

    def encode(self, counter: int, values: Reals, per_packet: int, time_ns: int = 0) -> list[bytes]:
        whole = len(values) - len(values) % per_packet
        rest = (
            self.encode(counter + whole, values[whole:], len(values) - whole) if whole < len(values) else []
        )
        points = np.zeros(whole, self._data)
        for k, kind in enumerate(self._types):
            column = values[:whole, k]
            if self._stream.quality:
                points[f"q{k}"] = np.where(np.isnan(column), _INVALID, 0)
                column = np.where(np.isnan(column), 0, column)
            points[f"v{k}"] = fitted(column, kind, k)
        blank = self._blank_frame(per_packet)
        frames = np.tile(np.frombuffer(blank, np.uint8), (whole // per_packet, 1))
        data = points.view(np.uint8).reshape(whole, self._data.itemsize)
        counters = (
            ((counter + np.arange(whole)) % self._sent_wrap).astype(">u4").view(np.uint8).reshape(-1, 4)
        )
        for k, asdu in enumerate(parse_frame(blank)[1]):
            start, end = asdu.counter
            frames[:, start:end] = counters[k::per_packet, start - end :]
            frames[:, asdu.data.start : asdu.data.end] = data[k::per_packet]
        return [frame.tobytes() for frame in frames] + rest
