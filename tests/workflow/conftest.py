import fcntl
import os
import shutil

import pytest
from runs import study, write_study


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """A whole study, run once on two cores: 400 paths of one scenario, in two shards."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = shared / "reference"
    with (shared / "reference.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "results/report.html").exists():
            study(write_study(folder))
    return folder


@pytest.fixture
def finished(reference, tmp_path):
    """A copy of it to spoil. Its name must survive every command line."""
    return shutil.copytree(reference, tmp_path / "run #2: it's final")
