"""Progress and cancelling for long work."""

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
        """As the public functions take it."""
        return {"progress": self.report, "cancel": self.cancel}

    def check(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled

    def report(self, done: float) -> None:
        self.check()
        if self.progress is not None:
            self.progress(min(done, 1.0))

    def stage(self, start: float, end: float) -> Watch:
        """A watch for the stage that takes the work from `start` to `end`."""
        return Watch(lambda done: self.report(start + (end - start) * done), self.cancel)


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
