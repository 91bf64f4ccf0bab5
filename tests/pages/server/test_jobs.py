import threading

import pytest

from hazard_core.errors import InputError
from pages.shared.server.bounds import Bounds
from pages.shared.server.jobs import UNEXPECTED, Job, JobPool
from tests.pages.waiting import until


def held(release):
    def work(watch):
        while not release.wait(0.005):
            watch.report(0.5)

    return Job("Held", work)


@pytest.fixture
def release():
    event = threading.Event()
    yield event
    event.set()


def test_jobs_beyond_the_workers_wait_in_line_and_beyond_the_queue_are_refused(release):
    pool, jobs = JobPool(workers=2, queue=2), [held(release) for _ in range(4)]
    for job in jobs:
        pool.submit(job)
    assert [job.state for job in jobs] == ["running", "running", "queued", "queued"]
    assert [pool.place(job) for job in jobs] == [0, 0, 1, 2]
    with pytest.raises(InputError, match="busy"):
        pool.submit(held(release))
    release.set()
    until(lambda: all(job.state == "done" for job in jobs))


def test_cancelling_frees_a_place_in_the_queue_and_a_worker(release):
    pool = JobPool(workers=1, queue=1)
    running, waiting, later = (held(release) for _ in range(3))
    pool.submit(running)
    pool.submit(waiting)
    pool.cancel(waiting)
    assert waiting.state == "cancelled"
    pool.submit(later)
    pool.cancel(running)
    until(lambda: later.state == "running")
    assert (running.state, running.work) == ("cancelled", None)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("c is too large."), "c is too large."),
        (MemoryError(), "ran out of memory"),
        (KeyError("a private label"), UNEXPECTED),
    ],
)
def test_a_failed_job_says_why_and_frees_its_worker(error, message):
    def fail(_):
        raise error

    pool, failing, following = JobPool(1, 1), Job("Failing", fail), Job("Next", lambda _: None)
    pool.submit(failing)
    pool.submit(following)
    until(lambda: following.state == "done")
    assert failing.state == "failed"
    assert message in failing.message


def test_bounds_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("HAZARD_WORKERS", "7")
    assert Bounds.from_environment() == Bounds(workers=7)
    monkeypatch.setenv("HAZARD_SERVER_MB", "4 GB")
    with pytest.raises(InputError, match="HAZARD_SERVER_MB"):
        Bounds.from_environment()
