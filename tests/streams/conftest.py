import pytest

import hvdcstudio as hs
from tests.grids import grid_text
from tests.streams.senders import line_values


@pytest.fixture(scope="session")
def cable_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("live") / "grid ü.toml"
    path.write_text(grid_text([("AB", 140), ("BC", 90)], kv=320, mw=900), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def cable(cable_file):
    return hs.load_project(cable_file)


@pytest.fixture(scope="session")
def fault(cable):
    return line_values(cable, "L1", "L1:50", start_ms=25, stop_ms=32, noise_db=45)
