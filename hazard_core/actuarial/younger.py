"""Rates for lives that are younger than a fit, from its reference."""

import numpy as np

from hazard_core.actuarial.columns import Array
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable

POOLED_PERIODS = 5


def rates_below(
    first_age: int, reference: MortalityTable | StandardTable | None, year: int
) -> Array:
    """q at ages 0 up to `first_age`, as near to `year` as the reference goes; NaN if it has none.

    A population's last few periods are pooled, since deaths are few at these ages.
    """
    q = np.full(first_age, np.nan)
    if reference is None:
        return q
    years = reference.year_bands
    reached = max(int((years.lower <= year).sum()), 1) if years else 1
    if isinstance(reference, StandardTable):
        by_band = reference.on_age_basis().q[:, reached - 1]
    else:
        recent = slice(max(reached - POOLED_PERIODS, 0), reached)
        lives = reference.at_risk[:, recent].sum(axis=1)
        by_band = reference.deaths[:, recent].sum(axis=1) / np.where(lives > 0, lives, np.nan)
    edges = reference.age_bands.edges
    for low, high, rate in zip(edges, edges[1:], by_band, strict=False):
        q[low:high] = rate
    return q
