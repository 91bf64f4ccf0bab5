"""Kannisto's curve, which closes a life table: the logit of the central rate is linear in age.

To close a table is to extrapolate it to the oldest ages. A path is one simulated set of rates.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit, ndtri

from hazard_core.actuarial.life_columns import Array

FITTED_AGES = 10
LEAST_FITTED_AGES = 3
YOUNGEST_CLOSURE = 65
# Mortality steepens through the seventies and eighties, so a curve fitted to younger ages, or to a
# few noisy rates, lets far too many reach 110. Its rate at `FLOOR_AGE` therefore has a floor, which
# benchmarks/closure.py measures. The floor is lower when the fitted ages are older, as they then
# show the slope themselves.
FLOOR_AGE = 110
FLOOR_RATES = {85: 0.65, 90: 0.5}  # the least central rate at FLOOR_AGE, by closing age
STEEPEST = 0.2
MOST_ERROR = 0.2  # the sd of the curve's own error in the log rate grows no further
_FURTHEST_ERROR = 3  # standard deviations, within which q stays below 1
_USUAL_SLOPE = 0.11
_NEWTON_STEPS = 4


@dataclass(frozen=True)
class Kannisto:
    """An array of Kannisto curves. `level` is the logit of the central rate at the age `centre`.

    Above the age `last_known`, each path's log rate departs from its curve by its entry in
    `errors`, a standard normal variate, times `error_a_year` for each year of age.
    """

    centre: float
    level: Array
    slope: Array
    errors: Array | None = None
    error_a_year: float = 0.0
    last_known: int = 0

    def q(self, age: int, which: Any = ...) -> Array:
        """The one-year death probability at `age` on the curves that `which` indexes."""
        inverse_rate = 1 + np.exp(self.slope[which] * (self.centre - age) - self.level[which])
        if self.errors is not None:
            years = min(age - self.last_known, MOST_ERROR / self.error_a_year)
            inverse_rate *= np.exp(years * self.error_a_year * self.errors)
        return 1 / (0.5 + inverse_rate)  # m / (1 + m/2)

    def with_error_from(self, age: int, error_a_year: float) -> "Kannisto":
        """These curves, shaped (path, period), with an extrapolation error from `age` on.

        A curve flattens as the rate nears 1, so without this the intervals would narrow where there
        are no data. The errors are evenly spaced normal quantiles, in a fixed order.
        """
        order = np.random.default_rng(0).permutation(len(self.level))
        errors = ndtri((order + 0.5) / len(order)).clip(-_FURTHEST_ERROR, _FURTHEST_ERROR)
        errors = errors[:, None].astype(self.level.dtype)
        return replace(self, errors=errors, error_a_year=error_a_year, last_known=age - 1)


def fit_kannisto(ages: range, rates: Array, exposure: Array) -> Kannisto:
    """Fit curves to central `rates`, matching their exposure-weighted mean and trend over age.

    Age is the first axis of `rates` and of `exposure`. These are the equations of a logistic
    regression, so a rate of zero does no harm, as it would to a line through the logits.
    """
    centre = (ages[0] + ages[-1]) / 2
    offsets = [age - centre for age in ages]
    weights = (exposure / exposure.sum(axis=0)).astype(rates.dtype)
    weighted = np.clip(rates, 1e-7, 0.99) * weights
    total = weighted.sum(axis=0)
    trend = np.einsum("a,a...->...", np.array(offsets, dtype=rates.dtype), weighted)
    # Start from a usual slope, at the level that roughly matches the mean rate.
    slope = np.full_like(total, _USUAL_SLOPE)
    growth = sum(w * math.exp(_USUAL_SLOPE * x) for w, x in zip(weights, offsets, strict=True))
    level = np.log(total / (1 - total) / growth)
    least_rate = np.interp(ages.stop, list(FLOOR_RATES), list(FLOOR_RATES.values()))
    floor = float(logit(least_rate))
    for _ in range(_NEWTON_STEPS):
        # The curve's residuals in the mean and in the trend, and the sums for their derivatives.
        miss, trend_miss = total.copy(), trend.copy()
        spread, spread_x, spread_xx = np.zeros((3, *total.shape), dtype=total.dtype)
        for weight, x in zip(weights, offsets, strict=True):
            curve = 1 / (1 + np.exp(slope * -x - level))
            share = weight * curve
            miss -= share
            trend_miss -= x * share
            share *= 1 - curve
            spread += share
            spread_x += x * share
            spread_xx += x * x * share
        # One Newton step. The slope is kept from 0 to STEEPEST, but is always steep enough to reach
        # the floor at FLOOR_AGE. The level then follows, by at most 2 logits a step.
        mean_x = spread_x / spread
        variation = np.maximum(spread_xx - mean_x * spread_x, 1e-3 * spread)
        free = slope + (trend_miss - mean_x * miss) / variation
        to_floor = (floor - level) / max(FLOOR_AGE - centre, FITTED_AGES)
        bounded = np.maximum(np.clip(free, 0, STEEPEST), to_floor)
        level += np.clip(miss / spread - mean_x * (bounded - slope), -2, 2)
        slope = bounded
    return Kannisto(centre, level, slope)
