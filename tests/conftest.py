import os

import pytest
from hypothesis import settings

from hvdcstudio import load_example

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def log_file(tmp_path, monkeypatch):
    """Keep every test out of the user's own trip log."""
    path = tmp_path / "default log" / "trips.sqlite"
    monkeypatch.setenv("HVDCSTUDIO_LOG", str(path))
    return path


@pytest.fixture(scope="session")
def ring():
    return load_example("cable-no-reactors")
