"""Background jobs, such as fits and backtests, and the bounded pool of threads that runs them.

One pool serves all the dashboard's users, first come first served. A job's function is given a
`Watch`, to which it reports progress and which raises `Cancelled` once the job is cancelled.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from hazard_core.errors import Cancelled, InputError
from hazard_core.watch import Watch

State = Literal["queued", "running", "done", "cancelled", "failed"]
UNEXPECTED = (
    "Something went wrong that is not your doing. Your data and fits are safe, and the server's "
    "log has the details."
)


@dataclass(eq=False)
class Job:
    """One piece of background work and its state, which pages poll.

    `work` must store its own result. `done` is the progress from 0 to 1, and `message` tells the
    user why the job failed or was stopped.
    """

    title: str
    work: Callable[[Watch], object] | None
    state: State = "queued"
    done: float = 0.0
    message: str = ""
    cancel: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    started: float = 0.0

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def seconds_left(self) -> float:
        """An estimate from the pace so far. It is infinite until some progress is reported."""
        if not self.done:
            return math.inf
        return (time.monotonic() - self.started) * (1 - self.done) / self.done

    def run(self) -> None:
        """Do the work on this thread, and record how it ended."""
        assert self.work is not None
        self.started = time.monotonic()
        try:
            self.work(Watch(partial(setattr, self, "done"), self.cancel))
        except Cancelled:
            self.end("cancelled")
        except InputError as error:
            self.end("failed", error.notice)
        except MemoryError:
            self.end("failed", "The server ran out of memory. Try fewer ages, years or draws.")
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.end("failed", UNEXPECTED)
        else:
            self.end("done")

    def end(self, state: State, message: str = "") -> None:
        """Record the final state, and wake whoever waits for the job."""
        self.work = None  # frees the tables and fits that its closure holds
        self.message = message or self.message
        self.state = state
        self.ended.set()


class JobPool:
    """At most `workers` jobs run and at most `queue` wait.

    ThreadPoolExecutor has no bound on its queue, keeps cancelled work in it, and cannot say
    where a job stands in line.
    """

    def __init__(self, workers: int, queue: int) -> None:
        self._workers, self._queue = workers, queue
        self._waiting: deque[Job] = deque()
        self._threads = 0
        self._lock = threading.Lock()

    def submit(self, job: Job) -> None:
        """Start the job or queue it. Raise `InputError` if the queue is full."""
        with self._lock:
            if self._threads < self._workers:
                self._threads += 1
                job.state = "running"
                threading.Thread(target=self._serve, args=(job,), daemon=True).start()
            elif len(self._waiting) < self._queue:
                self._waiting.append(job)
            else:
                raise InputError(
                    f"The server is busy: {self._queue} jobs are waiting. Try again in a minute."
                )

    def cancel(self, job: Job, message: str = "") -> None:
        """Cancel a job: at once if it is waiting, or else when it next checks its `Watch`."""
        with self._lock:
            if job.active:
                job.message = message
                job.cancel.set()
            if job in self._waiting:
                self._waiting.remove(job)
                job.end("cancelled")

    def place(self, job: Job) -> int:
        """Return the job's place in the queue: 1 if it runs next, and 0 if it is not waiting."""
        with self._lock:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    def _serve(self, job: Job) -> None:
        """Run this job and then any that wait. The thread ends when the queue is empty."""
        while True:
            job.run()
            with self._lock:
                if not self._waiting:
                    self._threads -= 1
                    return
                job = self._waiting.popleft()
                job.state = "running"
