"""StandardTable: published death probabilities that a portfolio can be measured against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.table import Step


@dataclass(frozen=True, eq=False)
class StandardTable:
    """One-year q as ages by years, NaN where unknown. Without `year_bands`, q has one column."""

    q: NDArray[np.float64]
    age_bands: Bands
    year_bands: Bands | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()

    @property
    def title(self) -> str:
        """The name, with the sex if one was taken from the file."""
        sex = self.steps[0].arguments.get("sex", "total") if self.steps else "total"
        return (self.name or "a standard table") + ("" if sex == "total" else f", {sex}")

    def __post_init__(self) -> None:
        q = np.array(self.q, dtype=np.float64)
        q = q[:, None] if q.ndim == 1 else q
        shape = len(self.age_bands), len(self.year_bands) if self.year_bands else 1
        if q.shape != shape:
            raise InputError(f"The standard table has the shape {q.shape}; its bands need {shape}.")
        impossible = np.argwhere((q < 0) | (q > 1))
        if impossible.size:
            row, column = impossible[0]
            raise InputError(
                f"At age {self.age_bands.labels[row]} the standard table's q is "
                f"{q[row, column]:g}. A death probability lies between 0 and 1."
            )
        q.setflags(write=False)
        object.__setattr__(self, "q", q)
