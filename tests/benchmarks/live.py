"""Live streams without the window: the trip's delay, decoding sampled values, and being killed while logging.

python -m tests.benchmarks.live [delay] [decoding] [kills] [--kills 100]

The peers are a Python process that only answers each datagram, and open61850.
"""

import argparse
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from open61850 import sv

import hvdcstudio as hs
from hvdcstudio.streams.formats import codec_for
from hvdcstudio.streams.links import MOST_PACKETS
from hvdcstudio.streams.packets import Counts
from tests.grids import grid_text
from tests.streams.killing import kill_while_logging, missing, recurring_fault
from tests.streams.real_time import cycle, simulator, spread, twelve_channel_grid
from tests.streams.running import address_of, line_options, listen_command, result_of
from tests.streams.senders import sv_frame, trips

_DELAY_S, _FAULT_EVERY_MS, _SAMPLES_EACH = 50, 100, 20
_FRAMES = 10 * MOST_PACKETS


def delay(folder, options):
    (file := folder / "twelve.toml").write_text(twelve_channel_grid())
    project = hs.load_project(file)
    values = cycle(project, _FAULT_EVERY_MS)
    with simulator() as sender:
        words = [*line_options(project, "L1"), "--trips-to", address_of(sender.socket), "--arm", "--json"]
        words += ["--set", "trips.hold_ms=20", "--log", folder / "delay.sqlite", "--seconds", _DELAY_S + 3]
        with listen_command(file, *words) as process:
            sending = sender.stream(process.address, values, project.rate_hz, _SAMPLES_EACH, _DELAY_S)
            result, report = result_of(process), sending.result()
        echoes = sender.echo_delays_ms(64 * _SAMPLES_EACH, 5000)
    print(
        f"12 channels at 100 kHz, {_SAMPLES_EACH} samples a datagram: {report.faults} faults, "
        f"{len(trips(result['events']))} trips, {report.samples - result['samples']} samples lost"
    )
    print(f"  deciding datagram to trip datagram, {len(report.delays_ms)} times: {spread(report.delays_ms)}")
    print(f"  a bare echo: {spread(echoes)}")
    print(f"  ratio of the medians: {np.median(report.delays_ms) / np.median(echoes):.1f}")


def _best_s(work):
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def _their_values(frames):
    asdus = (asdu for frame in frames for asdu in sv.decode_sv_frame(frame)[1].asdus)
    return [sv.decode_int32_samples(asdu.sample) for asdu in asdus]


def _our_values(frames, batch):
    codec, counts = codec_for(hs.make_stream(format="sv", channels=list("abcdefgh")), 96_000), Counts()
    return [codec.decode(frames[k : k + batch], counts).values for k in range(0, len(frames), batch)]


def decoding(folder, options):
    for asdus in (1, 6):
        values = np.random.default_rng(0).integers(-(2**31), 2**31, (_FRAMES * asdus, 8))
        frames = [sv_frame(k, values[k : k + asdus]) for k in range(0, len(values), asdus)]
        assert np.array_equal(np.array(_their_values(frames))[..., 0], values)
        theirs = _best_s(lambda frames=frames: _their_values(frames))
        print(f"8 channels, {asdus} to a frame: open61850 decodes {_FRAMES / theirs:,.0f} frames a second")
        for batch in (MOST_PACKETS, 96, 10, 1):
            assert np.array_equal(np.concatenate(_our_values(frames, batch)), values)
            ours = _best_s(lambda frames=frames, batch=batch: _our_values(frames, batch))
            print(f"  in reads of {batch:4}: {_FRAMES / ours:10,.0f} a second, {theirs / ours:5.1f} times")


def kills(folder, options):
    (file := folder / "cable.toml").write_text(grid_text())
    values, log = recurring_fault(hs.load_project(file), "L1"), folder / "kills.sqlite"
    shown_in_all = lacking = unsound = 0
    for after_s in np.random.default_rng(0).uniform(0, 0.3, options.kills):
        shown, logged = kill_while_logging(file, values, log, after_s)
        assert shown, "the listener showed no event"
        shown_in_all, lacking = shown_in_all + len(shown), lacking + len(missing(shown, logged))
        with closing(sqlite3.connect(log)) as database:
            unsound += database.execute("PRAGMA integrity_check").fetchall() != [("ok",)]
    print(
        f"{options.kills} kills: {shown_in_all} events shown, {lacking} of them not in the log, "
        f"{unsound} failed integrity checks"
    )


def main():
    parts = {part.__name__: part for part in (delay, decoding, kills)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--kills", type=int, default=100)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts or parts:
            parts[name](Path(folder), options)


if __name__ == "__main__":
    main()
