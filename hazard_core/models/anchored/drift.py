"""A warning for a table whose own trend the forecast gives up for that of its pool or reference."""

import numpy as np
from scipy.special import expit

from hazard_core.models.anchored.surface import Surface
from hazard_core.notices import Notice, warning

FIRST_AGE = 55
LEAST_YEARS = 15
MARKED_DRIFT = 0.004  # a year
LEAST_DEVIATIONS = 4


def dropped_drift(surface: Surface) -> list[Notice]:
    """Whether actual over expected deaths at older ages clearly drift over the trend window."""
    table, window = surface.table, slice(surface.start, surface.table.shape[1])
    if surface.parent is None or not surface.horizon:
        return []
    rows = table.ages >= min(FIRST_AGE, table.ages[-1])
    actual = table.deaths[rows, window].sum(axis=0)
    rates = expit(surface.offset[rows, window])
    at_risk = table.at_risk[rows, window]
    # Each age is measured against its own mean level, so that an ageing group shows no drift.
    levels = table.deaths[rows, window].sum(axis=1) / ((at_risk * rates).sum(axis=1) + 1e-12)
    expected = levels @ (at_risk * rates)
    seen = (actual > 0) & (surface.weights[window] > 0)
    years = table.year_bands.middles[window][seen]
    if len(years) < 4 or np.ptp(years) < LEAST_YEARS:
        return []
    ratios = np.log(actual[seen] / expected[seen])
    (slope, _), covariance = np.polyfit(years, ratios, 1, w=np.sqrt(expected[seen]), cov=True)
    if abs(slope) < max(MARKED_DRIFT, LEAST_DEVIATIONS * np.sqrt(covariance[0, 0])):
        return []
    followed = "its reference" if surface.model.pool is None else "the groups together"
    finding = (
        f"From age {table.ages[rows][0]}, {table.title} has improved by {100 * abs(slope):.1f} "
        f"points a year {'faster' if slope < 0 else 'more slowly'} than {followed}, and the "
        "forecast does not carry that on."
    )
    advice = "If you expect the difference to last, fit this table on its own."
    return [warning("drift-dropped", finding, advice, drift=float(-slope))]
