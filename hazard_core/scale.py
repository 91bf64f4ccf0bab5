"""Improvement scales: the share by which q falls each year, by age or by age and year.

q is the one-year death probability. A scale, such as the Society of Actuaries' Scale MP, projects a
standard table from its base year, the year that the table's rates apply to.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import Severity, as_notices, refusal
from hazard_core.table import Floats, Step

if TYPE_CHECKING:
    import pandas as pd

# How far `factors` reaches from the base year. Backward, a scale by year sets its own limit.
YEARS_BACK, YEARS_AHEAD = 60, 250


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """Improvement rates as an array of ages by years: q(x, t) = q(x, t - 1) * (1 - rate(x, t)).

    Without `year_bands`, `rates` has one column, which applies in every year. The last year's rates
    hold for ever, and the first and last age's hold beyond them. `notes` are messages for the user,
    and `steps` records the calls that made the scale.
    """

    rates: Floats
    age_bands: Bands
    year_bands: Bands | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    sex: str = "total"

    def __post_init__(self) -> None:
        rates = np.array(self.rates, dtype=np.float64)
        rates = rates[:, None] if rates.ndim == 1 else rates
        shape = len(self.age_bands), len(self.year_bands) if self.year_bands else 1
        if rates.shape != shape:
            raise InputError(f"The scale has the shape {rates.shape}; its bands need {shape}.")
        for row, column in np.argwhere(~(np.isfinite(rates) & (rates < 1)))[:1]:
            raise InputError(
                f"At age {self.age_bands.labels[row]} the scale's rate is {rates[row, column]:g}. "
                "It must be a share below 1, such as 0.015."
            )
        rates.setflags(write=False)
        object.__setattr__(self, "rates", rates)
        object.__setattr__(self, "notes", as_notices(self.notes, Severity.NOTE, "reading"))

    @property
    def title(self) -> str:
        return self.name or "an improvement scale"

    @property
    def components(self) -> dict[str, pd.DataFrame]:
        """The parts that add up to the scale, by name. A published scale states none."""
        return {}

    def to_frame(self) -> pd.DataFrame:
        """The rates with ages as rows and years as columns. Bands go by their lower bounds."""
        import pandas as pd  # not before a command has read its flags

        years = self.year_bands.lower if self.year_bands else ["every year"]
        ages = pd.Index(self.age_bands.lower, name="age")
        return pd.DataFrame(self.rates.copy(), ages, pd.Index(years, name="year"))

    def at(self, ages: NDArray[np.int64], years: NDArray[np.int64]) -> Floats:
        """The rates at single ages by single years. Outside the scale, the nearest hold."""
        columns = _holding(self.year_bands, years) if self.year_bands else np.zeros_like(years)
        return self.rates[np.ix_(_holding(self.age_bands, ages), columns)]

    def factors(self, ages: NDArray[np.int64], base_year: int) -> tuple[Floats, Bands]:
        """The factors q(x, t) / q(x, base_year) as ages by single years, and those years."""
        first = max(base_year - YEARS_BACK, 0)
        if self.year_bands is not None:
            # The scale's first rate is the fall from the year before, so it links to that year.
            first = self.year_bands.edges[0] - 1
            if first > base_year:
                finding = (
                    f"{self.title} starts with the fall from {first} to {first + 1}, so it cannot "
                    f"carry a table on from {base_year}."
                )
                advice = "Check the base year, or give a scale that covers the years between."
                raise InputError(refusal("scale-starts-late", finding, advice))
        years = np.arange(first, base_year + YEARS_AHEAD + 1)
        logs = np.log1p(-self.at(ages, years)).cumsum(axis=1)
        since = logs - logs[:, base_year - first, None]
        # The clip keeps extreme rates, compounded over centuries, from overflowing.
        return np.exp(since.clip(-200, 200)), Bands.from_lower(years)


def _holding(bands: Bands, values: NDArray[np.int64]) -> NDArray[np.intp]:
    """The index of the band that holds each value, or of the nearest band."""
    return (np.searchsorted(bands.edges, values, side="right") - 1).clip(0, len(bands) - 1)
