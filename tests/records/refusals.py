"""Bad and oversized files, and a program that opens them all under a memory cap.

python -m tests.records.refusals FOLDER     It prints each message with the CPU seconds that it took, as JSON.
"""

import json
import os
import struct
import subprocess
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

import hvdcstudio as hs
from tests.records.makers import classic_pl4, mat4, pisa_pl4, write_mat73

BILLION, GB = 10**9, 2**30
_DATE = "01/01/2020,00:00:00.000000"
_TABLE = np.column_stack([np.arange(4) / 1e3, np.ones(4)])
_MAT5 = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
_NOISE = np.random.default_rng(0).bytes(5000)


def _cfg(counts="1,1A,0D", channels=1, rates="1\n1000,4", kind="BINARY"):
    return (
        f"S,D,1999\n{counts}\n"
        + "1,U,,,kV,1,0,0,-9,9,1,1,P\n" * channels
        + f"50\n{rates}\n{_DATE}\n{_DATE}\n{kind}\n1\n"
    )


def _rows(count=4, layout="<IIh"):
    return b"".join(struct.pack(layout, k + 1, 1000 * k, 7) for k in range(count))


def _patched(data, offset, number):
    return data[:offset] + struct.pack("<i", number) + data[offset + 4 :]


def _packed(data):
    return _MAT5 + struct.pack("<II", 15, len(packed := zlib.compress(data))) + packed


def _matrix(rows, columns):
    body = struct.pack("<4I", 6, 8, 6, 0) + struct.pack("<4I", 5, 8, rows, columns) + b"\1\0\1\0u\0\0\0"
    return struct.pack("<II", 14, len(body) + 16) + body + struct.pack("<IId", 9, 8, 1)


def _vast_hdf5(path):
    with h5py.File(write_mat73(path, {}), "r+") as file:
        file.create_dataset("u", (BILLION, 8), "f8", chunks=(1000, 8))


_CLASSIC, _PISA = classic_pl4(_TABLE, ["BUS"], [], [(1, 0)], 1), pisa_pl4(_TABLE, [(4, "BUS", "")])
# Each case has its message's words, then its files. The first is opened. A pair is a beginning and a size.
CASES = {
    "a billion channels": (
        "1000000000 channels",
        {"a.cfg": _cfg(f"{BILLION},{BILLION}A,0D"), "a.dat": _rows()},
    ),
    "a billion status channels": ("channels", {"a.cfg": _cfg(f"{BILLION},1A,{BILLION}D"), "a.dat": _rows()}),
    "a billion rates": ("a sampling rate", {"a.cfg": _cfg(rates=f"{BILLION}\n1000,4"), "a.dat": _rows()}),
    "too many channels": ("limit of 20000", {"a.cfg": _cfg("30000,30000A,0D", 30_000), "a.dat": _rows()}),
    "a cut CFG": ("cut short", {"a.cfg": _cfg()[:52], "a.dat": _rows()}),
    "an empty CFG": ("empty", {"a.cfg": "", "a.dat": _rows()}),
    "an empty DAT": ("no whole row", {"a.cfg": _cfg(), "a.dat": ""}),
    "no DAT": ('"a.dat" is missing', {"a.cfg": _cfg()}),
    "no CFG": ('"a.cfg" is missing', {"a.dat": _rows()}),
    "another record's DAT": ("belong together", {"a.cfg": _cfg(), "a.dat": _rows(7, "<IIi")}),
    "a binary DAT for a text": ("binary, but", {"a.cfg": _cfg(kind="ASCII"), "a.dat": _rows()}),
    "a text DAT for a binary": (
        "belong together",
        {"a.cfg": _cfg(), "a.dat": "1,0,7\n2,1000,7\n3,2000,7\n" * 9},
    ),
    "a DAT over the limit": ("limit of 2048 MB", {"a.cfg": _cfg(), "a.dat": (_rows(), 3 * GB)}),
    "too many values": ("limit of 250 million", {"a.cfg": _cfg("99,99A,0D", 99), "a.dat": (_rows(), GB)}),
    "a CFG over the limit": ("limit of 16 MB", {"a.cfg": (_cfg().encode() + b"\n" * 5000, GB)}),
    "a cut CFF": ("sections", {"a.cff": "--- file type: CFG ---\n" + _cfg()}),
    "random bytes": ("unknown kind", {"a.cfg": _NOISE}),
    "zeros": ("unknown kind", {"a.csv": (b"", GB // 2)}),
    "a workbook": ("save the sheet as CSV", {"a.csv": b"PK\3\4" + _NOISE}),
    "a web page": ("rows of numbers", {"a.csv": "<html>\n<body>404, not found</body>\n</html>\n"}),
    "a CSV over the limit": ("limit of 1024 MB", {"a.csv": (b"t,u\n" + b"0,1\n" * 2000, 3 * GB // 2)}),
    "a CSV of one line": ("over 1 MB long", {"a.csv": "1," * 20_000_000}),
    "a CSV too wide": ("limit of 20000", {"a.csv": ("1," * 50_000 + "1\n") * 3}),
    "an ADF too wide": ("limit of 20000", {"a.adf": "\n" + "u " * 50_000 + "\n1\n"}),
    "PSCAD's billionth channel": (
        "limit of 20000",
        {"a.inf": f'PGB({BILLION}) Output Desc="u"', "a_01.out": "\n0 1\n"},
    ),
    "a PSCAD array of a billion": (
        "limit of 20000",
        {"a.infx": f'<Output><Analog index="0" dim="{BILLION}"/></Output>'},
    ),
    "PSCAD with no output": (r"\.out", {"a.inf": 'PGB(1) Output Desc="u"'}),
    "a classic PL4 of a billion": ("does not fit its size", {"a.pl4": _patched(_CLASSIC, 27, 2 * BILLION)}),
    "a Pisa PL4 of a billion": ("does not fit its size", {"a.pl4": _patched(_PISA, 48, 2 * BILLION)}),
    "a cut PL4": ("cut short", {"a.pl4": _CLASSIC[:50]}),
    "a MAT 4 of a billion": ("cut short", {"a.mat": _patched(mat4({"m": _TABLE}), 8, BILLION)}),
    "a MAT 5 of a billion": ("limit of 250 million", {"a.mat": _MAT5 + _matrix(1000, BILLION)}),
    "a MAT 5 that claims 4 GB": (
        "limit of 250 million",
        {"a.mat": _packed(struct.pack("<II", 14, 2**32 - 8))},
    ),
    "a cut MAT 5": ("cut short", {"a.mat": _MAT5 + _matrix(1, 1)[:-9]}),
    "a MAT 7.3 of a billion": ("limit of 250 million", {"a.mat": _vast_hdf5}),
    "a cut MAT 7.3": ("cut short", {"a.mat": _MAT5[:124] + b"\0\2IM" + bytes(384) + b"\x89HDF\r\n\x1a\n"}),
}


def _write(path, content):
    if callable(content):
        content(path)
    elif isinstance(content, tuple):
        with path.open("wb") as stream:
            stream.write(content[0])
            stream.truncate(content[1])  # a hole, which takes no disk
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def refusal(folder, files):
    """Return the message for the first of these files, or None, and the CPU seconds that it took."""
    for name, content in files.items():
        _write(folder / name, content)
    begun = time.process_time()
    try:
        hs.read_record(folder / next(iter(files)))
    except hs.InputError as error:
        return str(error), time.process_time() - begun
    finally:
        for name in files:
            (folder / name).unlink()
    return None, time.process_time() - begun


def refused_under_cap(folder):
    """Return `refusal` for each case, from a process of its own."""
    command = [sys.executable, "-m", "tests.records.refusals", str(folder)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    return json.loads(
        subprocess.check_output(command, cwd=Path(__file__).parents[2], env=environment, timeout=300)
    )


if __name__ == "__main__":
    with suppress(ImportError):  # Windows has no such cap
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2 * GB, 2 * GB))
    print(json.dumps({name: refusal(Path(sys.argv[1]), files) for name, (_, files) in CASES.items()}))
