"""The result of pricing one contract, or of valuing a book (a list of annuitants).

A path is one simulated set of mortality rates from a fitted model.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.actuarial.life_columns import Array
from hazard_core.models.result import band_probabilities
from hazard_core.notices import Severity, as_notices

STRESSED_SHARE = 0.8
CAPITAL_QUANTILE = 0.995


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """A present value on each simulated path of a fit.

    `stressed` is `paths` again with every death probability below age 120 cut by 20%.
    """

    title: str
    paths: Array
    stressed: Array
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cash_flows: pd.DataFrame | None = None
    """For a book: the payments of each year, undiscounted."""
    lifetimes_sd: float | None = None
    """For a book: the standard deviation from random lifetimes, which `paths` leave out."""
    by_sex: bool = False
    """For a book: whether each sex has its own rates."""
    by_life: pd.Series | None = None
    """For a book: each row's mean value."""
    duration: float | None = None
    """For a book: the mean time to its payments in years, weighted by their present values."""
    first_year_sd: float | None = None
    """For a book: the part of `lifetimes_sd` that comes of who dies in the first year."""
    date: str = ""
    """The valuation date, as 2025-12-31."""

    def __post_init__(self) -> None:
        for name, severity in ("notes", Severity.NOTE), ("warnings", Severity.WARNING):
            object.__setattr__(self, name, as_notices(getattr(self, name), severity, "valuation"))

    def summary(self, level: float = 0.95) -> dict[str, float]:
        """`mean, sd, lower, median, upper, p99_5, stressed`, and a book's `lifetimes_sd`."""
        quantiles = np.quantile(self.paths, [*band_probabilities(level), CAPITAL_QUANTILE])
        figures = {
            "mean": self.paths.mean(),
            "sd": self.paths.std(ddof=1) if len(self.paths) > 1 else 0.0,
            **dict(zip(("lower", "median", "upper", "p99_5"), quantiles, strict=True)),
            "stressed": self.stressed.mean(),
            "lifetimes_sd": self.lifetimes_sd,
        }
        return {name: float(value) for name, value in figures.items() if value is not None}

    def by_path(self) -> pd.DataFrame:
        """`path, value, stressed`, with paths numbered as in the file of simulated paths."""
        numbers = np.arange(len(self.paths)) + 1
        return pd.DataFrame({"path": numbers, "value": self.paths, "stressed": self.stressed})

    def __repr__(self) -> str:
        return f"<Valuation: {self.title}: {self.paths.mean():,.4f}>"
