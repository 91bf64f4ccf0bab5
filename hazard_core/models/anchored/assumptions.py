"""The actuary's own assumptions: calendar-year weights, the trend window and a long-term rate.

The trend window is the latest years, to which the forecast's trend is fitted. The long-term rate is
the yearly fall in the death probability q to which the forecast converges. A "path" is one
posterior draw of the rates, and a "period" is one column of the table, of one or more years.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hazard_core.bands import Bands
from hazard_core.table import Floats

USUAL_WINDOW_YEARS = 40
USUAL_LEAST_PERIODS = 8
MOST_WINDOW_PERIODS = 80
CONVERGENCE_YEARS = 20
TAPER_AGES = 85, 110  # mortality above 100 has hardly fallen anywhere
PERSISTENCE = 1.5, 2.5  # the beta distribution of the share of a shock that is left a year later


def period_weights(periods: Bands, weights: Mapping[int, float] | None) -> Floats:
    """Each period's weight: the least given for any of its years."""
    result = np.ones(len(periods))
    for year, weight in (weights or {}).items():
        if periods.edges[0] <= year < periods.edges[-1]:
            column = periods.index_of(year, "year")
            result[column] = min(result[column], weight)
    return result


def binary_weights(weights: Mapping[int, float] | None) -> list[tuple[float, dict[int, float]]]:
    """Write `weights` as a mixture of weights that are 0 or 1, in (share, weights) pairs.

    The set that counts the most years comes first. A nation's deaths are so many that a tenth of
    them would still decide a trend. So a weight is not a share of the deaths, but the share of the
    paths on which the year counts.

    For example, {2020: 0.25} gives [(0.25, {2020: 1.0}), (0.75, {2020: 0.0})].
    """
    given = weights or {}
    cuts = sorted({0.0, 1.0, *given.values()})
    return [
        (high - low, {year: float(weight >= high) for year, weight in given.items()})
        for low, high in pairwise(cuts)
    ]


def window_start(periods: Bands, window: int | None) -> int:
    """The first period of the trend window, which takes in every period that it touches."""
    years = window or max(USUAL_WINDOW_YEARS, USUAL_LEAST_PERIODS * periods.step)
    start = periods.index_of(max(periods.edges[-1] - years, periods.edges[0]), "year")
    return max(start, len(periods) - MOST_WINDOW_PERIODS)


def converged_share(years_on: ArrayLike, period: ArrayLike = CONVERGENCE_YEARS) -> Floats:
    """How far the long-term rate has taken the place of the trend, on a cubic with level ends."""
    progress = np.minimum(np.divide(years_on, period), 1)
    return np.asarray(progress**2 * (3 - 2 * progress))


def long_term_shift(
    logits: Floats, ages: Floats, periods: Bands, known: int, rate: float | None
) -> Floats:
    """What to add to every path so that the central path's improvement converges to `rate`.

    `logits` is the central path as ages by periods, of which the first `known` have data. The
    result has the same shape, and is zero in those periods.
    """
    from scipy.special import log_expit, logit

    shift = np.zeros_like(logits)
    if rate is None:
        return shift
    times = periods.middles[known - 1 :] - periods.middles[known - 1]
    logs = log_expit(logits[:, known - 1 :])
    share = converged_share(times[1:])
    tapered = rate * np.interp(ages, TAPER_AGES, (1, 0))[:, None]
    # Each period's change in log q blends the trend's change with the long-term rate's.
    changes = (1 - share) * np.diff(logs) + share * np.log1p(-tapered) * np.diff(times)
    wanted = np.minimum(np.exp(logs[:, :1] + changes.cumsum(axis=1)), 0.999)
    shift[:, known:] = logit(wanted) - logits[:, known:]
    return shift
