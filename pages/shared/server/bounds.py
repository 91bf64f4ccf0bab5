"""What one server will hold and do at once. docs/guides/serving.md explains each bound."""

import os
from dataclasses import dataclass, fields

from hazard_core.errors import InputError

MEGABYTE = 2**20


@dataclass(frozen=True)
class Bounds:
    workers: int = 2
    queue: int = 32
    abandon_seconds: int = 180
    idle_minutes: int = 480
    users: int = 200
    fits_per_user: int = 12
    user_mb: int = 1024
    server_mb: int = 4096
    user_disk_mb: int = 8192
    disk_mb: int = 51200
    keep_days: int = 400

    @classmethod
    def from_environment(cls) -> "Bounds":
        """The defaults, but for those set in variables such as HAZARD_WORKERS."""
        given = {}
        for field in fields(cls):
            variable = f"HAZARD_{field.name.upper()}"
            text = os.environ.get(variable, str(field.default)).strip()
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{variable} must be a whole number above 0, not {text!r}.")
            given[field.name] = int(text)
        return cls(**given)
