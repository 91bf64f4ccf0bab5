"""Faults of workers and of the scheduler, on a real cluster on loopback."""

import os
import subprocess
import sys
import time
from concurrent.futures import wait

import pytest

import hazard_core as hc
from hazard_core.evaluation.cluster import Cluster
from hazard_core.evaluation.parallel import running
from hazard_core.watch import Watch


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
    ) as started:
        yield started


@pytest.fixture
def join(scheduler, tmp_path):
    """Starts a worker whose hazard_core is nothing but this source."""
    workers = []

    def start(source):
        (tmp_path / "hazard_core.py").write_text(source)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        workers.append(subprocess.Popen([*command, "--no-nanny"], cwd=tmp_path, env=environment))
        while not scheduler.scheduler.workers:
            assert workers[-1].poll() is None
            time.sleep(0.05)

    yield start
    for worker in workers:
        worker.kill()
        worker.wait()


def results(tasks, scheduler):
    with running(lambda task, _: task, tasks, scheduler.scheduler_address, Watch()) as finished:
        return [future for _, future in finished]  # as a batch, which outlives a failed task


@pytest.mark.parametrize(
    ("source", "said"),
    [("__version__ = '0.9.0'", "has Hazard Atlas 0.9.0"), ("raise ImportError", "cannot import")],
)
def test_another_version_is_refused_before_any_task_is_made(scheduler, join, source, said):
    join(source)
    tasks = iter([1])
    with pytest.raises(hc.InputError, match=f"{said}.*version {hc.__version__}") as caught:
        results(tasks, scheduler)
    assert caught.value.notice.code == "worker-version"
    assert list(tasks) == [1]


def test_a_worker_that_joins_late_is_refused_too(scheduler, join):
    def tasks():
        join("__version__ = '0.9.0'")
        yield hc.LeeCarter()  # which that worker could not even unpickle

    with pytest.raises(hc.InputError, match=rf"0\.9\.0.*{hc.__version__}"):
        results(tasks(), scheduler)


def test_a_scheduler_that_goes_away_is_named(scheduler):
    def tasks():
        yield 1
        scheduler.close()

    with pytest.raises(hc.InputError) as caught:
        results(tasks(), scheduler)
    assert caught.value.notice.code == "scheduler-lost"


def test_a_wait_for_workers_is_said_once_and_again_when_the_last_is_lost(scheduler, join, caplog):
    def waits():
        return [each for each in caplog.messages if "has no workers" in each]

    with Cluster(scheduler.scheduler_address) as cluster:
        assert (cluster.threads(), cluster.threads(), len(waits())) == (1, 1, 1)
        assert f"dask worker {scheduler.scheduler_address}" in waits()[0]
        join(f"__version__ = {hc.__version__!r}")
        cluster.threads()
        assert len(waits()) == 1

        fatal = cluster.submit(os._exit, 1)
        wait([fatal])
        with pytest.raises(hc.InputError, match="ended every Dask worker that tried it"):
            cluster.checked(fatal).result()
        cluster.threads()
        assert len(waits()) == 2
