import shutil

import pytest

from tests.released.support import RELEASED


@pytest.fixture
def working_copy(tmp_path, monkeypatch):
    """Work in a copy, since commands write files and opening a log may migrate it."""
    folder = tmp_path / "released"
    shutil.copytree(RELEASED, folder, ignore=shutil.ignore_patterns("*.py", "*.json", "__pycache__"))
    monkeypatch.chdir(folder)
    return folder
