"""The multiple of a basis's death probabilities that gives a stated figure."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from hazard_core import limits
from hazard_core.actuarial import columns
from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.notices import refusal

SOUGHT_BETWEEN = 0.1, 10


def matching_multiplier(value_at: Callable[[float], float], target: float) -> float | None:
    """None if no multiplier within `SOUGHT_BETWEEN` gives the `target`."""

    @cache
    def gap(log_multiplier: float) -> float:
        return float(value_at(math.exp(log_multiplier))) - target

    low, high = map(math.log, SOUGHT_BETWEEN)
    if gap(low) * gap(high) >= 0:
        return None
    from scipy.optimize import brentq  # slow to import

    return math.exp(brentq(gap, low, high, xtol=1e-8))


def multiplier_for_expectancy(
    closed: ClosedRates, expectancy: float, age: int, year: int | None, cohort: bool
) -> float:
    """What every q below 1 must be multiplied by to give this mean life expectancy at `age`."""
    wanted = limits.number("The life expectancy", expectancy, 0, LAST_AGE)
    q = closed.along(age, closed.start_year(year, cohort), LAST_AGE + 1 - age, cohort).astype(float)

    def expectancy_at(multiplier: float) -> float:
        own = np.where(q < 1, np.minimum(q * multiplier, 1), 1)
        return float(columns.life_columns(own, age, closed.sex)["ex"][:, 0].mean())

    if (found := matching_multiplier(expectancy_at, wanted)) is None:
        most, least = map(expectancy_at, SOUGHT_BETWEEN)
        finding = (
            f"From 10% to 1,000% of these rates give a life expectancy at {age} of {most:.1f} to "
            f"{least:.1f} years, and none gives {wanted:g}."
        )
        raise InputError(refusal("no-matching-multiplier", finding))
    return found
