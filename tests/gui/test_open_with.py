import pytest

import hvdcstudio as hs
from hvdcstudio.gui.app import open_records
from hvdcstudio.gui.shell.preferences import Preferences


@pytest.mark.parametrize("named", [True, False])
def test_a_record_is_replayed_by_the_project_named_or_else_the_last_one_used(start, ring, tmp_path, named):
    project, record = tmp_path / "Netz Süd.toml", tmp_path / "Störfall 1.cfg"
    hs.save_project(ring, project)
    hs.write_record(hs.simulate(ring, "MN:30", "ng"), record)
    if not named:
        Preferences().note(project)
    window = start(lambda: open_records(str(project) if named else None, [record]))
    window.settle()
    assert (window.session.document.path, window.page) == (project, "Waveforms")
    assert [(trip.relay, trip.poles) for trip in window.session.run.trips] == [
        ("MN@M", ("n",)),
        ("MN@N", ("n",)),
    ]
