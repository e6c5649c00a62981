"""The reference and public files, which lie beside the checkout and may be absent.

Without them, the selection in `tests/reference` stands in for the reference records.
"""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from hvdcstudio import load_project, read_record, simulate

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
HAS_SHARED = (SHARED / "reference").is_dir()
PUBLIC = SHARED / "public"
REFERENCE = SHARED / "reference" if HAS_SHARED else ROOT / "tests" / "reference"
REFERENCE_PROJECTS = REFERENCE / "projects" if HAS_SHARED else ROOT / "resources" / "examples"
needs_shared = pytest.mark.skipif(not HAS_SHARED, reason="../shared is not beside this checkout")


def reference_cases(*projects, clean_only=False):
    with (REFERENCE / "cases.csv").open() as index:
        cases = [case for case in csv.DictReader(index) if not (clean_only and case["noise_db"])]
    return [case for case in cases if not projects or case["project"] in projects]


def case_id(case):
    return case["record"].removeprefix("records/")


def reference_project(name):
    return load_project(REFERENCE_PROJECTS / f"{name}.toml")


def expected(path):
    return json.loads((SHARED / path).read_text(encoding="utf-8")) if HAS_SHARED else {}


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
