"""A method that another package registers by an entry point."""

import json
import os
import subprocess
import sys

from tests.grids import grid_text

METHOD = """
import numpy as np
from hvdcstudio.numerics.jit import kernel
from hvdcstudio.project.checks import Vocabulary
from hvdcstudio.protection.calculation import common_rows
from hvdcstudio.protection.calculation.context import RelayContext
from hvdcstudio.protection.core import cycle, fields
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.core.sampling import take_sample
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.results import Criterion
from hvdcstudio.settings.sheet import Sheet


@kernel
def run(ends, states, histories, samples, traces, events):
    count = 0
    for lane in range(len(samples)):
        for _ in range(cycle.block_size(states[lane])):
            end = cycle.next_end(ends, states[lane])
            own, state = ends[end], states[lane, end]
            whole = take_sample(own, state, histories[lane, end], samples[lane, end], state.taken)
            if whole and cycle.is_armed(own, state, False) and -state.change[0] > own.dip:
                cycle.trip(own, state, fields.POLE_P, 0, -state.change[0], own.dip)
            count = cycle.finish_sample(state, lane, end, events, count)
    return count


class Relays(LineRelays):
    SETTINGS, STATE = fields.settings_record(("dip", "f8")), fields.state_record()
    TRACE_COUNT, REASONS = 0, {0: ("voltage dip", "kV")}

    def _run(self, *arrays):
        return run(*arrays)

    def criteria(self):
        return [Criterion("voltage dip")]

    def panels(self, end):
        return []


def settings(project, line, variant, progress):
    sheets = [Sheet.blank(project, relay, "dip", variant) for relay in project.ends(line)]
    for sheet in sheets:
        context = RelayContext(project, sheet.relay)
        sheet.setting("dip_kv", 0.25 * context.base_kv, "Fall of the voltage that trips")
        common_rows.add_cycle(sheet, context, 1)
    return sheets


METHOD = Method("dip", "A dip of the voltage.", Vocabulary(overridable=("dip_kv",)), settings, Relays, ("u",))
"""
USE = """
import json, sys, hvdcstudio as hs
project = hs.apply_settings(hs.load_project(sys.argv[1]))
print(json.dumps([trip.as_json() for trip in hs.replay(project, hs.simulate(project, "L1:30", "pg")).trips]))
"""


def test_it_is_set_applied_and_replayed_like_ours_and_a_broken_one_is_only_reported(tmp_path):
    (tmp_path / "dips.py").write_text(METHOD)
    (about := tmp_path / "dips-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: dips\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[hvdcstudio.methods]\ndip = dips:METHOD\nbroken = dips:ABSENT\n")
    (tmp_path / "grid.toml").write_text(grid_text(methods=("dip",)), encoding="utf-8")
    search = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", USE, tmp_path / "grid.toml"],
        env=os.environ | {"PYTHONPATH": search},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "dips:ABSENT was left out" in done.stderr
    trips = [(trip["relay"], trip["method"], trip["threshold"]) for trip in json.loads(done.stdout)]
    assert trips == [("L1@A", "dip", 100), ("L1@B", "dip", 100)]
