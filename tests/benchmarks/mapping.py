"""Whether the reference records give the same trips as PSCAD, MAT, CSV and recorder files under proposed maps.

python -m tests.benchmarks.mapping [--every 1]     It needs ../shared.
"""

import argparse
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import hvdcstudio as hs
from tests.records.disguises import DISGUISES, mapped_run, trips
from tests.shared import REFERENCE, case_id, reference_cases, reference_project


def compare(cases):
    same, latest_ms, project_of = Counter(), Counter(), cache(reference_project)
    for case in cases:
        project, line = project_of(case["project"]), case["protected_line"]
        record = hs.read_record(REFERENCE / case["record"])
        wanted = trips(hs.replay(project, record), line)
        for disguise in DISGUISES:
            with tempfile.TemporaryDirectory() as folder:
                paths, name = disguise(project, record, line, Path(folder)), disguise.__name__
                found = trips(mapped_run(project, paths, list(map(str, project.ends(line)))), line)
            if {relay: t[0] for relay, t in found.items()} != {relay: t[0] for relay, t in wanted.items()}:
                print(f"{case_id(case)} as {name}: {found}, not {wanted}")
                continue
            same[name] += 1
            latest_ms[name] = max([latest_ms[name], *(abs(found[r][1] - wanted[r][1]) for r in found)])
    for name, count in same.items():
        print(f"{name}: the same trips in {count} of {len(cases)}, within {latest_ms[name]:.3f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--every", type=int, default=1, help="take only every so many records")
    compare(reference_cases()[:: parser.parse_args().every])
