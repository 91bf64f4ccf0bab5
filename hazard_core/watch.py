"""Progress reporting and cancelling for long work, such as a fit.

Public functions take a `progress` callback and a `cancel` event. Inside the library the two travel
together as a `Watch`.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hazard_core.errors import Cancelled

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Watch:
    """Passes the share of work done to `progress`, and stops the work once `cancel` is set."""

    progress: Progress | None = None
    cancel: threading.Event | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments `progress` and `cancel`, for a call to a public function."""
        return {"progress": self.report, "cancel": self.cancel}

    def check(self) -> None:
        """Raise `Cancelled` if the work has been cancelled."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled

    def report(self, done: float) -> None:
        """Report the share of the work that is done, from 0 to 1, or raise `Cancelled`."""
        self.check()
        if self.progress is not None:
            self.progress(min(done, 1.0))

    def stage(self, start: float, end: float) -> Watch:
        """A watch for one stage, whose progress from 0 to 1 is reported as `start` to `end`."""
        return Watch(lambda done: self.report(start + (end - start) * done), self.cancel)


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
