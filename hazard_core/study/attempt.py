"""The outcome of slow work, either a value or an `InputError`, in a form that can be cached.

Finding that a large file is unusable can take as long as reading it, so caches keep the error too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from hazard_core.errors import InputError

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Attempt(Generic[Value]):
    """A computed value, or the `InputError` that was raised in its place."""

    outcome: Value | InputError

    @classmethod
    def of(cls, compute: Callable[[], Value]) -> "Attempt[Value]":
        """Call `compute` and keep its value or its `InputError`. Other exceptions pass through."""
        try:
            return cls(compute())
        except InputError as refusal:
            # Drop the tracebacks, whose frames would keep every cell of the file in memory.
            refusal.__context__ = None
            return cls(refusal.with_traceback(None))

    def result(self) -> Value:
        """Return the value, or raise the error again."""
        if isinstance(self.outcome, InputError):
            raise self.outcome.with_traceback(None)
        return self.outcome
