"""The survival curves that a book's model points depend on, and their q year by year.

A cohort is a group of lives with the same death probabilities q, and a model point a group of a
book's rows with the same cohorts and terms. `first` refers to the policyholders and `second` to
their spouses. A point's `wait` is the years until its payments start.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from hazard_core.actuarial.closed_rates import ClosedRates, last_year_needed
from hazard_core.actuarial.cohorts import Cohorts
from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.model_points import ModelPoints
from hazard_core.actuarial.valuation_date import ValuationDate
from hazard_core.limits import LAST_AGE

Adjust = Callable[[Array, Array, Array, int], Array]
"""Applies rating factors to q, given the lives' design, their ages and the years from now."""

_CACHED_NUMBERS = 2**16  # a block of this size stays in the processor's cache


class SurvivalCurves:
    """One curve for each cohort, and more for guarantees. Arrays have one entry a curve.

    A guaranteed payment is due if the life reached the start of its pension. So it has a `frozen`
    curve, which follows the life's cohort until then and has no deaths afterwards.

    The curves are in falling order of `until`, the last year in which a payment depends on each,
    so those that a year needs come first. A `step` counts the years from the valuation.
    """

    def __init__(self, points: ModelPoints, first: Cohorts, second: Cohorts) -> None:
        coupled, guaranteed = points.second >= 0, points.guarantee > 0
        # A guarantee that runs from now depends on nobody's life, so one curve serves them all.
        # Otherwise there is a frozen curve for each pair (cohort, wait), packed into one key.
        frozen, keys = pd.factorize(
            (np.where(points.wait, points.first, 0) * (LAST_AGE + 2) + points.wait)[guaranteed]
        )
        frozen_cohort, frozen_from = np.divmod(keys, LAST_AGE + 2)
        cohorts = len(first) + len(second)
        # Before sorting, the curves are the first lives', the spouses', then the frozen ones.
        cohort = np.concatenate([np.arange(cohorts), frozen_cohort])
        age = np.concatenate([first.age, second.age])[cohort]
        spouses = len(first) + points.second

        # Each curve is at risk for the longest span of any point that uses it.
        years, span = np.zeros_like(cohort), points.end - points.contract.ends_on_a_birthday
        np.maximum.at(years, points.first, span)
        np.maximum.at(years, spouses[coupled], span[coupled])
        years[cohorts:] = frozen_from
        years = np.minimum(years, LAST_AGE + 1 - age)
        until = years.copy()
        np.maximum.at(until, cohorts + frozen, (points.wait + points.guarantee - 1)[guaranteed])

        order = np.argsort(-until, kind="stable")
        # `place[i]` is where curve i stands after sorting.
        place = np.argsort(order)
        self.points, self.until, self.age = points, until[order], age[order]
        self.years_at_risk, self.frozen = years[order], order >= cohorts
        self._cohort = cohort[order]
        self.basis = np.concatenate([first.basis, second.basis])[self._cohort]
        designs = [each.design for each in (first, second) if each.design is not None]
        self._design = np.vstack(designs or [np.empty((0, 0))])

        self.first, self.second = place[points.first], np.where(coupled, place[spouses], len(order))
        """By model point, the curves of its two lives. A missing spouse's is beyond the last."""
        self._in_guarantee = self.first.copy()
        self._in_guarantee[guaranteed] = place[cohorts + frozen]

    def __len__(self) -> int:
        return len(self.age)

    def count(self, step: int) -> int:
        """How many of the curves a year's payments still depend on."""
        return int((self.until >= step).sum())

    def first_in(self, step: int) -> Array:
        """By model point, the curve that decides the first life's payment in a year."""
        return np.where(self.points.in_guarantee(step), self._in_guarantee, self.first)

    def check(self, rates: Sequence[ClosedRates], start: ValuationDate) -> int:
        """Raise an error unless the rates cover every curve. Returns the last year that is used."""
        wanted = sorted(
            set(map(tuple, np.column_stack([self.age, self.years_at_risk, self.basis]).tolist())),
            # The furthest first, so that a horizon named in an error is enough for the whole book.
            key=lambda each: -last_year_needed(each[0], start.year, each[1], start.cohort),
        )
        for age, years, basis in wanted:
            closed = rates[basis]
            # Skip the years before the life reaches the first age that has rates.
            early = max(closed.first_age - age, 0)
            for year in start.year + start.straddles, start.year:
                closed.check(age + early, year + early * start.cohort, years - early, start.cohort)
        age, years, _ = wanted[0]
        return last_year_needed(age, start.year + start.straddles, years, start.cohort)

    def yearly_q(
        self, rates: Sequence[ClosedRates], start: ValuationDate, adjust: Adjust | None
    ) -> Iterator[Iterator[tuple[slice, Array]]]:
        """For each year, blocks of the curves that it needs, with their q as (curve, path)."""
        known = self._rates_by_age(rates, start)
        paths = len(rates[self.basis[0]].paths)
        size = max(_CACHED_NUMBERS // paths, 1)

        def blocks(step: int) -> Iterator[tuple[slice, Array]]:
            count = self.count(step)
            age, ended = self.age[:count] + step, step >= self.years_at_risk[:count]
            at_risk = ~ended & (age < LAST_AGE)
            rated = at_risk & (self._cohort[:count] < len(self._design))
            for low in range(0, count, size):
                block = slice(low, min(low + size, count))
                q = np.empty((block.stop - low, paths))
                for curve, own in enumerate(q, low):
                    if at_risk[curve]:
                        first, by_year = known[self.basis[curve], age[curve]]
                        own[:] = by_year[step - first if start.cohort else 0]
                    else:
                        own[:] = 0 if self.frozen[curve] and ended[curve] else 1
                if adjust is not None and rated[block].any():
                    rows = slice(None) if rated[block].all() else rated[block]
                    design = self._design[self._cohort[block][rows]]
                    q[rows] = adjust(q[rows], design, age[block][rows], step)
                yield block, q

        return map(blocks, range(self.until[0] + 1))

    def _rates_by_age(
        self, rates: Sequence[ClosedRates], start: ValuationDate
    ) -> dict[tuple[int, int], tuple[int, Array]]:
        """By basis and age: the first step at which a curve has that age, and q as (year, path).

        Below a basis's first age q is its reference's, or failing that the first age's.
        """
        known = {}
        for basis, closed in enumerate(rates):
            ages, years = self.age[self.basis == basis], self.years_at_risk[self.basis == basis]
            younger = closed.younger_q(start.year)
            for age in range(ages.min(initial=LAST_AGE), LAST_AGE):
                # The steps at which some curve is at risk at this age.
                if not (steps := (age - ages)[(ages <= age) & (age < ages + years)]).size:
                    continue
                first, last = (steps.min(), steps.max()) if start.cohort else (0, 0)
                count = last - first + 1 + start.straddles
                if age < closed.first_age and not np.isnan(younger[age]):
                    q = np.full((count, 1), younger[age])
                else:
                    q = closed.by_year(max(age, closed.first_age), start.year + first, count)
                    q = q.T.copy()
                if start.straddles:
                    # From a date within the year, each year of life mixes two calendar years'
                    # rates.
                    q = q[:-1] + start.year_gone * (q[1:] - q[:-1])
                known[basis, age] = first, q
        return known
