"""The dashboard server's limits on jobs, memory and disk.

A job is background work, such as a fit. docs/guides/serving.md says what happens at each limit.
"""

import os
from dataclasses import dataclass, fields

from hazard_core.errors import InputError

MEGABYTE = 2**20


@dataclass(frozen=True)
class Bounds:
    """The limits. Each can be set in the environment, as `workers` is by HAZARD_WORKERS."""

    workers: int = 2  # jobs that run at once
    queue: int = 32  # jobs that may wait
    abandon_seconds: int = 180  # how long a job goes on with no browser watching it
    idle_minutes: int = 480  # how long untouched work stays in memory
    users: int = 200  # users held in memory
    fits_per_user: int = 12  # one user's fits held in memory
    user_mb: int = 1024  # one user's memory
    server_mb: int = 4096  # all users' memory
    user_disk_mb: int = 8192  # one user's disk
    disk_mb: int = 51200  # all users' disk
    keep_days: int = 400  # how long a shared server keeps work without a visit

    @classmethod
    def from_environment(cls) -> "Bounds":
        """Return the defaults, overridden by any variables such as HAZARD_WORKERS."""
        given = {}
        for field in fields(cls):
            variable = f"HAZARD_{field.name.upper()}"
            text = os.environ.get(variable, str(field.default)).strip()
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{variable} must be a whole number above 0, not {text!r}.")
            given[field.name] = int(text)
        return cls(**given)
