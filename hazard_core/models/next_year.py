"""Next year's expected deaths on each path of a fit, for the one-year view of capital.

A "path" is one posterior draw of the death probabilities. A fit's "parents" are the tables whose
trend it follows: a larger population, or the sum ("pool") of the groups that it is one of.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hazard_core.table import Floats, MortalityTable

PARENT_RATES, PARENT_EXPOSURE = "parent_rates", "parent_exposure"
"""Keys of `Posterior.estimates`: the rates and exposure of the tables that a fit follows."""


@dataclass(frozen=True, eq=False)
class NextYear:
    """Next year's expected deaths, shaped (path, cell).

    `expected` is at next year's rates, and `unmoved` at those of the last observed year.
    """

    expected: Floats
    unmoved: Floats

    @classmethod
    def of(cls, q: Floats, exposure: Floats) -> NextYear:
        """From death probabilities shaped (path, cell, 2), of the last year and the next."""
        # q / (1 - q/2) is the central death rate.
        deaths = exposure[:, None] * q / (1 - q.astype(float) / 2)
        return cls(deaths[..., 1], deaths[..., 0])

    @classmethod
    def of_parents(cls, estimates: Mapping[str, Floats]) -> NextYear:
        """For the pool or reference population that a fit follows, from the fit's estimates."""
        # Shaped (chain, draw, cell, 2). The chains are joined into one axis of paths.
        rates = estimates[PARENT_RATES]
        return cls.of(np.concatenate(list(rates)), estimates[PARENT_EXPOSURE])


def exposure_ahead(table: MortalityTable) -> Floats:
    """Next year's exposure by age: the last year's, or the one before if the last is incomplete."""
    years = table.exposure[:, table.exposure.any(axis=0)]
    if not years.size:
        return np.zeros(table.shape[0])
    # The last two years with exposure, or the only one twice. A fall of over 10% marks a part year.
    before, last = years[:, -2:].T[[0, -1]]
    return np.asarray(before if last.sum() < 0.9 * before.sum() else last)
