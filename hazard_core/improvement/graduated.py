"""Graduated death probabilities, and the improvement rates that they imply."""

import math
from dataclasses import dataclass

import numpy as np

from hazard_core.bands import Bands, interpolation
from hazard_core.improvement.convergence import Ages, Parts
from hazard_core.limits import LAST_AGE
from hazard_core.models.anchored.assumptions import TAPER_AGES
from hazard_core.standard import StandardTable
from hazard_core.table import Floats


@dataclass(frozen=True, eq=False)
class Graduated:
    """Smooth `log_q` by age band and period, and the part of it due to `cohort` effects."""

    log_q: Floats
    cohort: Floats
    age_bands: Bands
    year_bands: Bands

    @property
    def years(self) -> Ages:
        """The single years that have an improvement rate: all but the first."""
        return np.arange(self.year_bands.edges[0] + 1, self.year_bands.edges[-1])

    def improvements(self) -> Parts:
        """Improvement rates in two stacked parts, shaped (2, single age, year of `years`).

        Part 0 is the age-period part and part 1 the cohort part. Their sum is the improvement rate,
        1 - q(year) / q(year - 1).
        """
        ages = np.arange(self.age_bands.edges[0], self.age_bands.edges[-1])
        by_age = interpolation(self.age_bands.middles, ages)
        middles = self.year_bands.middles
        # A change between two periods belongs to the year that lies midway between them.
        by_year = interpolation((middles[1:] + middles[:-1] + 1) / 2, self.years)
        # The yearly change in log q, interpolated to single ages and years, as a rate.
        total, age_period = (
            -np.expm1(by_age @ (np.diff(logs) / np.diff(middles)) @ by_year.T)
            for logs in (self.log_q, self.log_q - self.cohort)
        )
        return np.array([age_period, total - age_period])

    def rates_of(self, year: int, name: str, sex: str) -> StandardTable:
        """The death probabilities of one year, as a base table."""
        logs = self.log_q @ interpolation(self.year_bands.middles, np.array([year]))[0]
        q = np.minimum(np.exp(logs), 1)
        return StandardTable(q, self.age_bands, name=name, sex=sex, base_year=year)


def to_last_age(parts: Parts, first_age: int, no_improvement_from: int) -> Parts:
    """Extend the rates to age 120, by repeating the oldest age's rates with a linear taper.

    The taper starts at 85 or at the oldest age, whichever is later, and reaches 0 at the age
    `no_improvement_from`. `parts` is shaped (age-period or cohort, age, year), and its ages start
    at `first_age`.
    """
    last = first_age + parts.shape[1] - 1
    older = np.arange(last + 1, LAST_AGE + 1)
    shares = np.interp(older, [max(last, TAPER_AGES[0]), no_improvement_from], [1, 0])
    return np.concatenate([parts, shares[:, None] * parts[:, -1:]], axis=1)


def roughness(places: Floats, order: int) -> Floats:
    """The matrix P for which v' P v is the sum of v's squared differences of this order.

    `places` are the ages or years of v. Where they are more than 1 apart, divided differences are
    used and weighted by the spacing, so that one smoothing parameter suits single ages and bands
    alike.
    """
    differences = np.eye(len(places))
    for lag in range(1, order + 1):
        differences = np.diff(differences, axis=0) / (places[lag:] - places[:-lag])[:, None]
    steps = (places[order:] - places[:-order]) / order
    return math.factorial(order) ** 2 * (differences.T * steps) @ differences
