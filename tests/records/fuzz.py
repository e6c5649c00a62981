"""Fuzzing one parser with atheris, which is no dependency of the project.

python -m tests.records.fuzz PARSER CORPUS [-max_total_time=180 ...]

A reader may refuse its input with an `InputError`. Anything else that it raises, a warning, or a record that
breaks the promises of `Record`, is a finding. Keep each as a case of test_refusals.py.
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

PARSERS = (
    "comtrade",
    "cff",
    "delimited",
    "pscad",
    "pl4",
    "adf",
    "mat4",
    "mat5",
    "mat73",
    "outcomes",
    "names",
)
_FILES = {"comtrade": ("a.cfg", "a.dat"), "pscad": ("a.inf", "a_01.out")}
_ENDINGS = {"delimited": "csv", "mat4": "mat", "mat5": "mat", "mat73": "mat"}
_BETWEEN_FILES = b"\n=FILE=\n"


def seeds(parser, folder):
    """Yield small sound inputs. Two files are one input, with a mark between them."""
    import numpy as np
    from scipy.io import savemat

    import hvdcstudio as hs
    from hvdcstudio.records.record import Channel, Record, StatusChannel
    from tests.records import makers

    time, values = np.arange(5) / 1e4, np.array([1, 2.5, np.nan, -4, 5])
    record = Record(time, 1e4, (Channel("Süd u", "kV", values),), (StatusChannel("Trip", values > 2),))
    table = np.column_stack([time, values])
    if parser in ("comtrade", "cff"):
        for kind in ("ASCII", "BINARY", "BINARY32", "FLOAT32"):
            names = _FILES.get(parser, ("a.cff",))
            hs.write_record(record, folder / names[0], data_type=kind)
            yield _BETWEEN_FILES.join((folder / name).read_bytes() for name in names)
    elif parser == "pscad":
        for listing in ("inf", "infx"):
            path = makers.write_pscad(folder, time, [("U", "kV", values)], "a", listing)
            yield path.read_bytes() + _BETWEEN_FILES + (folder / "a_01.out").read_bytes()
    elif parser == "mat73":
        series = ("v", 0, 1e-4, values, "seconds")
        yield makers.write_mat73(
            folder / "a.mat", {"t": time, "s": {"u": values, "label": "u"}}, series
        ).read_bytes()
    elif parser == "mat5":
        signals = {"values": table, "label": "u", "names": np.array(["a", "b"], object)}
        for packed in (False, True):
            savemat(
                folder / "a.mat",
                {"t": time, "on": values > 2, "s": {"time": time, "signals": signals}},
                do_compression=packed,
            )
            yield (folder / "a.mat").read_bytes()
    yield from {
        "pl4": [
            makers.classic_pl4(table, ["BUS"], ["TACS"], [(1, 0)], 1),
            makers.pisa_pl4(table, [(4, "A", "")]),
        ],
        "mat4": [makers.mat4({"t": time, "u": values}), makers.mat4({"m": table}, ">")],
        "adf": [b"1e-4 t // step\nu i\n1 2\n3,4\n", b"\nt u\n0 1\n1 2\n"],
        "delimited": [
            b'Title\n\nZeit [ms];"U (kV)";I\n0;1,5;\n0,1;1.234,5;3\n0,2;2;4\n',
            b"Sample Interval,1e-6,,0,1,\nSource,CH1,,1e-6,2,\n,,,2e-6,3,\n",
            "x-axis\t1\r\nsecond\tVolt\r\n-1E-3\t2\r\n0\t3\r\n".encode("utf-16"),
        ],
        "outcomes": [
            b'Tests\nrecord,relay,poles,Max time (us),fault_ms\na + b,MN@M,p+n,"<=1,5 ms",2\nc,,none\n'
        ],
        "names": [b"VdcN_p|kV\nIdc MN pole 2|A\nTrip M|\nUDL_OP|pu\nCH1|V"],
    }.get(parser, [])


def check(record):
    import numpy as np

    import hvdcstudio as hs

    assert record.time_s[0] == 0
    assert np.isfinite(record.time_s).all()
    assert (np.diff(record.time_s) >= 0).all()
    assert all(len(c.values) == len(record.time_s) for c in (*record.analog, *record.status))
    assert all(0 <= row < len(record.time_s) - 1 for row in record.gaps)
    json.dumps(hs.describe_record(record), allow_nan=False, ensure_ascii=False).encode()


def target(parser, folder):
    """Return a function that opens an input, and tells whether it was read."""
    from contextlib import suppress

    import numpy as np

    import hvdcstudio as hs
    from hvdcstudio.disturbances.maps.describing import describe_map
    from hvdcstudio.files.text import decode
    from hvdcstudio.records.outcomes import read_outcomes
    from hvdcstudio.records.record import Channel, Record
    from hvdcstudio.studies.mapping import propose_maps

    paths = [folder / name for name in _FILES.get(parser, [f"a.{_ENDINGS.get(parser, parser)}"])]
    project = hs.load_example() if parser == "names" else None

    def run(data):
        for path, part in zip(paths, [*data.split(_BETWEEN_FILES, len(paths) - 1), b""], strict=False):
            path.write_bytes(part)
        with suppress(hs.InputError):
            if parser == "outcomes":
                read_outcomes(paths[0], ["MN@M"])
            elif project:
                lines = (line.partition("|") for line in decode(data)[0].split("\n")[:6])
                analog = [
                    Channel(n, u, np.full(3, (320.0, 1.0, -320.0)[k % 3]))
                    for k, (n, _, u) in enumerate(lines)
                ]
                describe_map(
                    project, propose_maps(project, Record(np.arange(3) / 2e4, 2e4, tuple(analog)))[0]
                )
            else:
                check(hs.read_record(paths[0]))
            return True
        return False

    return run


if __name__ == "__main__":
    import atheris

    program, parser, corpus, *flags = sys.argv
    if parser not in PARSERS:
        sys.exit(f"Name one of: {', '.join(PARSERS)}")
    Path(corpus).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        with atheris.instrument_imports(include=["hvdcstudio.records", "hvdcstudio.files"]):
            import hvdcstudio.records.formats
            import hvdcstudio.records.mapping.proposal  # noqa: F401
        (samples := Path(name, "seeds")).mkdir()
        for number, seed in enumerate(seeds(parser, samples)):
            Path(corpus, f"seed {number}").write_bytes(seed)
        run = target(parser, Path(name))
        warnings.simplefilter("error", RuntimeWarning)

        def fuzzed(data):
            run(data)

        atheris.Setup(
            [program, corpus, "-timeout=10", f"-max_len={2 ** (15 if parser == 'mat73' else 12)}", *flags],
            fuzzed,
        )
        atheris.Fuzz()
