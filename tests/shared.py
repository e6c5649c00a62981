"""The reference and public files, which lie beside the checkout and may be absent."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from hvdcstudio import load_project, read_record, simulate

SHARED = Path(__file__).resolve().parents[2] / "shared"
REFERENCE, PUBLIC = SHARED / "reference", SHARED / "public"
needs_shared = pytest.mark.skipif(not REFERENCE.is_dir(), reason="../shared is not beside this checkout")


def reference_cases(*projects, clean_only=False):
    if not REFERENCE.is_dir():
        return []
    with (REFERENCE / "cases.csv").open() as index:
        cases = [case for case in csv.DictReader(index) if not (clean_only and case["noise_db"])]
    return [case for case in cases if not projects or case["project"] in projects]


def case_id(case):
    return case["record"].removeprefix("records/")


def reference_project(name):
    return load_project(REFERENCE / "projects" / f"{name}.toml")


def expected(path):
    return json.loads((SHARED / path).read_text(encoding="utf-8")) if REFERENCE.is_dir() else {}


def waveform_error(case, **options):
    """Return the worst channel's rms error, as a share of the record's peak of that quantity."""
    theirs = read_record(REFERENCE / case["record"])
    fault = (case["at"], case["type"], float(case["ohm"]))
    ours = simulate(reference_project(case["project"]), *fault, start_ms=float(case["start_ms"]), **options)
    values = {channel.name: channel.values for channel in ours.analog}
    errors = []
    for quantity in (" u_", " ub_", " i_"):
        channels = [channel for channel in theirs.analog if quantity in channel.name]
        peak = max(np.abs(channel.values).max() for channel in channels)
        errors += [np.sqrt(np.mean((c.values - values[c.name]) ** 2)) / peak for c in channels]
    return max(errors)
