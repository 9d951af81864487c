import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.conftest import Workspace, free_port


@dataclass
class Played:
    db: Path
    port: int
    shown: str


@pytest.fixture(scope="session")
def played(tmp_path_factory):
    """One run of the demo, as `make demo` starts it."""
    work, port = Workspace(tmp_path_factory.mktemp("demo")), free_port()
    return Played(work.folder / "data/offers.db", port, work.cli("demo", "--port", port).stdout)


@pytest.fixture
def demo(work, played, monkeypatch):
    """A working folder in which the demo has run."""
    shutil.copytree(played.db.parent, work.folder / "data")
    work.db = work.folder / "data/offers.db"
    monkeypatch.chdir(work.folder)
    return work
