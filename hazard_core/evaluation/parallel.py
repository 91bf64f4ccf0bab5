"""Many independent tasks, on this machine's cores or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from hazard_core.evaluation.cluster import Cluster
from hazard_core.watch import Watch, cores

Task = TypeVar("Task")
Result = TypeVar("Result")
QUEUED_PER_WORKER = 4


@contextmanager
def running(
    work: Callable[[Task, Watch], Result],
    tasks: Iterable[Task],
    scheduler: str | None,
    watch: Watch,
) -> Iterator[Iterator[tuple[int, Future[Result]]]]:
    """Run `work` on each task, and yield each one's position and future as it finishes.

    Leaving the context cancels the rest. Tasks are taken only a few ahead of the workers, so they
    may be large and made lazily.
    """
    stop = threading.Event()
    pending: dict[Future[Result], int] = {}
    numbered = enumerate(tasks)

    def finished(pool: Cluster | ThreadPoolExecutor) -> Iterator[tuple[int, Future[Result]]]:
        inner = Watch() if cluster else Watch(cancel=stop)  # an event cannot be sent to a cluster
        while True:
            watch.check()
            workers = cluster.threads() if cluster else cores()
            room = max(QUEUED_PER_WORKER * workers - len(pending), 0)
            for position, task in islice(numbered, room):
                pending[pool.submit(work, task, inner)] = position
            if not pending:
                return
            for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), cluster.checked(future) if cluster else future

    cluster = Cluster(scheduler) if scheduler else None
    with cluster or ThreadPoolExecutor(cores()) as pool:
        try:
            yield finished(pool)
        finally:
            stop.set()
            for future in pending:
                future.cancel()
