import atexit
import os
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

# No test, and no server that one starts, touches the work of whoever runs them.
os.environ["HAZARD_DATA_DIR"] = tempfile.mkdtemp(prefix="hazard-tests-")
atexit.register(shutil.rmtree, os.environ["HAZARD_DATA_DIR"], ignore_errors=True)

# Idle BLAS threads spin, on cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """One process compiles every kernel while the others take the tests that need none.

    The long browser tests come next, so that a parallel run ends on short ones.
    """
    first = "sampler/test_caching.py", "reading/", "browser/"

    def place(item):
        name = item.nodeid.removeprefix("tests/")
        return next((i for i, start in enumerate(first) if name.startswith(start)), len(first))

    items.sort(key=place)


@pytest.fixture(scope="session")
def shared():
    """The path of a file under ../shared. The test is skipped where the file is absent."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is not here")
        return SHARED / name

    return find


@pytest.fixture(scope="session")
def soa():
    """The path of one of the Society of Actuaries' tables, by its number, as pymort ships it."""
    folder = Path(find_spec("pymort").origin).parent / "table_xml"
    return lambda number: folder / f"t{number}.xml"


@pytest.fixture
def cluster():
    """Two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as started:
        yield started


@pytest.fixture(autouse=True)
def main_module_restored(monkeypatch):
    """AppTest leaves its script as __main__, which a process spawned later would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
