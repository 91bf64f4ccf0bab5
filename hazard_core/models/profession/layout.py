"""A Poisson model's parameters for one table, as a single vector with its constraints.

The log death rate is a(age) + Σ b(age) k(year) + g(cohort). The vector holds a (`levels`), any
fitted b (`loadings`), k (`indices`) and g (`cohorts`), in that order.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hazard_core.models.profession.exposed_cells import ExposedCells
from hazard_core.table import Floats

CORNER_YEARS = 3  # the first and last years of birth, which have too few cells to estimate
LEAST_COHORTS = 6  # to estimate their series' drift, autocorrelation and variance
LATER_INDICES = ["the slope in age", "the curve in age"]  # what the second and third describe


@dataclass(frozen=True)
class ModelTerms:
    """Which terms a Poisson model has.

    With `levels`, each age has a parameter a(age). There are `indices` period indices, and number i
    is multiplied by the centred age to the power i. With `free_loading` the one index is multiplied
    by a fitted b(age) instead. There is a cohort effect if `cohort_constraints` is not 0: 1 takes
    out its mean, 2 its line as well, and 3 its parabola.
    """

    levels: bool
    indices: int
    cohort_constraints: int = 0
    free_loading: bool = False


class ParameterBlocks(NamedTuple):
    """A parameter vector split by kind, after any leading axes. A kind that is absent is empty."""

    levels: Floats
    loadings: Floats
    indices: Floats
    cohorts: Floats


class ParameterLayout:
    """Where each of a model's parameters stands in one vector, and which cells are fitted.

    `counted` masks the fitted cells, as exposed ages by years with data. `cohorts` lists the
    cohorts that have an effect, numbered as in `births`. Terms that the table is too small to
    identify are left out, and named in `lacking`.
    """

    def __init__(self, observed: ExposedCells, terms: ModelTerms) -> None:
        self.observed, self.terms = observed, terms
        self.ages, self.years = observed.deaths.shape
        self.indices = min(terms.indices, self.ages)
        self.free_loading = terms.free_loading and self.ages > 1
        self.counted = observed.exposure > 0
        self.cohorts = np.zeros(0, dtype=np.int64)
        if terms.cohort_constraints and self.ages > self.indices:
            self._choose_cohorts()
        self.lacking = LATER_INDICES[self.indices - 1 : terms.indices - 1]
        if terms.cohort_constraints and not len(self.cohorts):
            self.lacking.insert(0, "the cohort effect")
        levels, loadings = (self.ages if has else 0 for has in (terms.levels, self.free_loading))
        self.ends = np.cumsum([levels, loadings, self.indices * self.years, len(self.cohorts)])
        self.size = int(self.ends[-1])

    @property
    def free_parameters(self) -> int:
        return self.size - len(self.constraints(np.ones(self.size)))

    @property
    def cohort_width(self) -> int:
        """The years of birth in one cohort: the larger of the age and the year bands' widths."""
        table = self.observed.table
        return max(table.age_bands.step, table.year_bands.step)

    @property
    def birth_years(self) -> Floats:
        """The year of birth of each cohort that has an effect."""
        observed, table = self.observed, self.observed.table
        youngest = table.years[observed.known[-1]] - table.ages[observed.rows[0]]
        return np.asarray(youngest + self.cohort_width * self.cohorts, dtype=float)

    def births(self, horizon: int = 0) -> NDArray[np.int64]:
        """The cohort number of each cell, shaped (exposed age, period).

        Cohort 0 is the youngest exposed age in the last year with data. Older ones are negative.
        """
        observed, table = self.observed, self.observed.table
        ages, years = table.age_bands.middles[observed.rows], table.year_bands.extended(horizon)
        since = years.middles - years.middles[observed.known[-1]] - (ages - ages[0])[:, None]
        # The 0.25 keeps whole and half cohort widths clear of the point at which rounding turns.
        return np.asarray(np.ceil(since / self.cohort_width - 0.25), dtype=np.int64)

    def fixed_loadings(self) -> Floats:
        """Each index's multiplier by age: 1, then each power of the centred age less its mean."""
        from hazard_core.models.anchored.effects import typical_ages

        ages = typical_ages(self.observed.table.age_bands)[self.observed.rows]
        powers = np.vander(ages - ages.mean(), self.indices, increasing=True)
        powers[:, 1:] -= powers[:, 1:].mean(axis=0)
        return powers

    def parts(self, values: Floats) -> ParameterBlocks:
        """The blocks of a parameter vector, as views. The indices are shaped (index, year)."""
        levels, loadings, indices, cohorts = np.split(values, self.ends[:-1], axis=-1)
        return ParameterBlocks(
            levels, loadings, indices.reshape(*values.shape[:-1], -1, self.years), cohorts
        )

    def constraints(self, values: Floats) -> Floats:
        """The identifiability constraints, as orthonormal rows C: a step must have `C @ step = 0`.

        They fix the sum of each k if the model has a, the scale of a fitted b at `values`, and the
        polynomial trends of g.
        """
        rows = []

        def new_row() -> ParameterBlocks:
            rows.append(np.zeros(self.size))
            return self.parts(rows[-1])

        if self.terms.levels:
            for index in range(self.indices):
                new_row().indices[index] = 1
        if self.free_loading:
            new_row().loadings[:] = self.parts(values).loadings
        if len(self.cohorts):
            for power in range(self.terms.cohort_constraints):
                new_row().cohorts[:] = (self.cohorts - self.cohorts.mean()) ** power
        return np.asarray(np.linalg.qr(np.reshape(rows, (-1, self.size)).T)[0].T)

    def _choose_cohorts(self) -> None:
        """Leave out the oldest and youngest cohorts, if every age and year keeps enough cells."""
        births, seen = self.births()[:, self.observed.known], self.counted
        present = np.unique(births[seen])
        # The fewest cells that each age, and each year, must keep.
        by_age, by_year = np.minimum(seen.sum(1), 2), np.minimum(seen.sum(0), self.indices + 1)
        # `corner` is how many cohorts are dropped at each end. Try the most first.
        for corner in range(-(-CORNER_YEARS // self.cohort_width), -1, -1):
            kept = present[corner : len(present) - corner]
            counted = seen & np.isin(births, kept)
            enough = (counted.sum(1) >= by_age).all() and (counted.sum(0) >= by_year).all()
            if enough and len(kept) >= LEAST_COHORTS:
                self.cohorts, self.counted = kept, counted
                return
