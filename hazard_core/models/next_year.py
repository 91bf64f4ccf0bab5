"""The deaths that one more year would bring a fit, as each of its paths expects them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hazard_core.table import Floats, MortalityTable

PARENT_RATES, PARENT_EXPOSURE = "parent_rates", "parent_exposure"
"""Among the estimates of a fit that follows a pool or a population: theirs, for `NextYear.of`."""


@dataclass(frozen=True, eq=False)
class NextYear:
    """Expected deaths, shaped (path, cell): at next year's rates, and at the last year's."""

    expected: Floats
    unmoved: Floats

    @classmethod
    def of(cls, q: Floats, exposure: Floats) -> NextYear:
        """`q` is shaped (path, cell, the last year and the next)."""
        deaths = exposure[:, None] * q / (1 - q.astype(float) / 2)
        return cls(deaths[..., 1], deaths[..., 0])

    @classmethod
    def of_parents(cls, estimates: Mapping[str, Floats]) -> NextYear:
        rates = estimates[PARENT_RATES]
        return cls.of(np.concatenate(list(rates)), estimates[PARENT_EXPOSURE])


def exposure_ahead(table: MortalityTable) -> Floats:
    """By age: that of the last year with data, or of the one before where the last is cut short."""
    years = table.exposure[:, table.exposure.any(axis=0)]
    if not years.size:
        return np.zeros(table.shape[0])
    before, last = years[:, -2:].T[[0, -1]]
    return np.asarray(before if last.sum() < 0.9 * before.sum() else last)
