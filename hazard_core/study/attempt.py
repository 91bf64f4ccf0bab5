"""The outcome of slow work that may be refused, in a form that can be cached."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from hazard_core.errors import InputError

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Attempt(Generic[Value]):
    """A value, or the `InputError` raised in its place, which may have taken as long to reach."""

    outcome: Value | InputError

    @classmethod
    def of(cls, compute: Callable[[], Value]) -> "Attempt[Value]":
        try:
            return cls(compute())
        except InputError as refusal:
            refusal.__context__ = None  # its frames hold every cell of a file
            return cls(refusal.with_traceback(None))

    def result(self) -> Value:
        if isinstance(self.outcome, InputError):
            raise self.outcome.with_traceback(None)
        return self.outcome
