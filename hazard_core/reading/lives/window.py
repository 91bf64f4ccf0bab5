"""The days between which lives are studied."""

import datetime
from dataclasses import dataclass

import numpy as np

from hazard_core.errors import InputError


@dataclass(frozen=True)
class Window:
    """The first and last day of the study, both included; NaT where the file is to decide."""

    start: np.datetime64
    end: np.datetime64

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise InputError(f"The study ends on {self.end}, before its start on {self.start}.")

    @property
    def horizon(self) -> np.datetime64:
        """Later dates are plans, such as a maturity, or placeholders."""
        return np.fmax(np.datetime64(datetime.date.today(), "D"), self.end)

    def refuse_without_dates(self, place: str) -> None:
        if not (np.isnat(self.start) and np.isnat(self.end)):
            raise InputError(
                f"{place} has periods, not dates, so it has no study window. Select years."
            )
