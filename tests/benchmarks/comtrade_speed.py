"""Reading binary COMTRADE of 16 channels: time against the comtrade package, peak memory, and ten times the size.

python -m tests.benchmarks.comtrade_speed     It needs 400 MB of disk and 2 GB of memory. Times are CPU time.
"""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import comtrade
import numpy as np

from hvdcstudio import read_record

CHANNELS, MILLION = 16, 10**6


def write(folder, rows):
    path = Path(folder, f"{rows}.cfg")
    analog = [f"{k},U{k},,,kV,0.01,0.5,0,-32767,32767,1,1,P" for k in range(1, CHANNELS + 1)]
    date = "01/01/2020,00:00:00.000000"
    ending = ["50", "1", f"1000000,{rows}", date, date, "BINARY", "1"]
    path.write_text("\n".join(["Station,Device,1999", f"{CHANNELS},{CHANNELS}A,0D", *analog, *ending]))
    block = np.zeros(MILLION, [("number", "<u4"), ("stamp", "<u4"), ("analog", "<i2", CHANNELS)])
    block["analog"] = np.random.default_rng(0).integers(-30_000, 30_000, (MILLION, CHANNELS), np.int16)
    with path.with_suffix(".dat").open("wb") as stream:
        for first in range(0, rows, MILLION):
            block["stamp"] = first + np.arange(MILLION)
            block["number"] = block["stamp"] + 1
            stream.write(block.tobytes())
    return path


def seconds(work, repeats=3):
    def once():
        begun = time.process_time()
        work()
        return time.process_time() - begun

    return min(once() for _ in range(repeats))


def memory_ratio(path):
    tracemalloc.start()
    record = read_record(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (record.time_s.nbytes + sum(channel.values.nbytes for channel in record.analog))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = write(folder, MILLION), write(folder, 10 * MILLION)
        ours = seconds(partial(read_record, small), 7)
        print(f"1 M samples: {ours:.3f} s, peak memory {memory_ratio(small):.2f} times the arrays returned")
        for options in ({}, {"use_numpy_arrays": True}):
            theirs = seconds(partial(comtrade.load, str(small), **options), 2)
            print(f"comtrade.load({', '.join(options)}): {theirs:.2f} s, {theirs / ours:.1f} times as long")
        longer = seconds(partial(read_record, large))
        print(f"10 M samples: {longer:.2f} s, {longer / ours:.1f} times as long as 1 M")
