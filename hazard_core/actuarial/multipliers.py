"""Solving for the multiple of a table's death probabilities that gives a stated figure."""

import math
from collections.abc import Callable
from functools import cache

SOUGHT_BETWEEN = 0.1, 10


def matching_multiplier(value_at: Callable[[float], float], target: float) -> float | None:
    """The multiplier at which `value_at` gives `target`, or None if `SOUGHT_BETWEEN` has none."""
    from scipy.optimize import brentq  # slow to import

    @cache
    def gap(log_multiplier: float) -> float:
        return value_at(math.exp(log_multiplier)) - target

    low, high = map(math.log, SOUGHT_BETWEEN)
    return math.exp(brentq(gap, low, high, xtol=1e-8)) if gap(low) * gap(high) < 0 else None
