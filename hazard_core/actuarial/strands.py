"""The chances of living that a book's cells draw on, and their rates year by year.

A strand is a cohort. A guarantee adds one more, that dies no further once its payments start.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.actuarial.cells import Cells
from hazard_core.actuarial.closed_rates import ClosedRates, last_year_needed
from hazard_core.actuarial.cohorts import Cohorts
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.rating import Adjust
from hazard_core.actuarial.timing import Start
from hazard_core.limits import LAST_AGE

_CACHED_NUMBERS = 2**16  # a block of this size stays in the processor's cache


@dataclass(frozen=True)
class Rates:
    """`younger` is q by age below the first of `closed`. Where NaN, that first age's holds."""

    closed: ClosedRates
    younger: Array

    def by_year(self, age: int, year: int, years: int) -> Array:
        """Shaped (year, path)."""
        if age < self.closed.first_age and not np.isnan(self.younger[age]):
            return np.full((years, 1), self.younger[age])
        return np.array(
            self.closed.by_year(max(age, self.closed.first_age), year, years).T, order="C"
        )


class Strands:
    """In falling order of `until`, the last year in which each is paid, so that they drop off."""

    def __init__(self, cells: Cells, first: Cohorts, second: Cohorts) -> None:
        coupled, guaranteed = cells.second >= 0, cells.guarantee > 0
        # A guarantee that runs from now depends on nobody's life, so one strand serves them all.
        held, kinds = pd.factorize(
            (np.where(cells.wait, cells.first, 0) * (LAST_AGE + 2) + cells.wait)[guaranteed]
        )
        held_cohort, held_from = np.divmod(kinds, LAST_AGE + 2)
        cohort = np.concatenate([np.arange(len(first) + len(second)), held_cohort])
        age = np.concatenate([first.age, second.age])[cohort]
        lifetime, span = LAST_AGE + 1 - age, cells.end - cells.contract.ends_on_a_birthday
        years = np.zeros(len(cohort), dtype=np.int64)
        np.maximum.at(years, cells.first, span)
        np.maximum.at(years, len(first) + cells.second[coupled], span[coupled])
        years = np.minimum(years, lifetime)
        until, living = years.copy(), len(first) + len(second)
        years[living:] = np.minimum(held_from, lifetime[living:])
        np.maximum.at(until, living + held, (cells.wait + cells.guarantee - 1)[guaranteed])

        order = np.argsort(-until, kind="stable")
        place = np.argsort(order)
        self.age, self.years, self.until = age[order], years[order], until[order]
        self.basis = np.concatenate([first.basis, second.basis])[cohort[order]]
        self.held = order >= living
        self.first = place[cells.first]
        self.second = np.where(coupled, place[(len(first) + cells.second) * coupled], len(order))
        """Beyond the last strand, where there is no spouse."""
        self.certain = self.first.copy()
        self.certain[guaranteed] = place[living + held]
        designs = [each.design for each in (first, second) if each.design is not None]
        self._design, self._cohort = np.vstack(designs or [np.empty((0, 0))]), cohort[order]

    def __len__(self) -> int:
        return len(self.age)

    def count(self, step: int) -> int:
        """How many are still paid, so many years on."""
        return int((self.until >= step).sum())

    def check(self, rates: Sequence[Rates], start: Start) -> int:
        """Refuse what the fits do not reach. Returns the last year whose rates are used."""
        wanted = sorted(
            set(zip(self.age.tolist(), self.years.tolist(), self.basis.tolist(), strict=True)),
            # The furthest first, so that a horizon named in an error is enough for the whole book.
            key=lambda each: -last_year_needed(each[0], start.year, each[1], start.cohort),
        )
        for age, years, basis in wanted:
            closed = rates[basis].closed
            early = max(closed.first_age - age, 0)
            for year in {start.year + start.straddles: 0, start.year: 0}:
                closed.check(age + early, year + early * start.cohort, years - early, start.cohort)
        age, years, _ = wanted[0]
        return last_year_needed(age, start.year + start.straddles, years, start.cohort)

    def yearly_q(
        self, rates: Sequence[Rates], start: Start, adjust: Adjust | None
    ) -> Iterator[Iterator[tuple[slice, Array]]]:
        """By year, the strands that are still paid, in blocks with their q: (strand, path)."""
        known = self._read(rates, start)
        paths = len(rates[self.basis[0]].closed.paths)
        size = max(_CACHED_NUMBERS // paths, 1)

        def blocks(step: int) -> Iterator[tuple[slice, Array]]:
            count = self.count(step)
            age, ended = self.age[:count] + step, step >= self.years[:count]
            at_risk = ~ended & (age < LAST_AGE)
            rated = at_risk & (self._cohort[:count] < len(self._design))
            for low in range(0, count, size):
                block = slice(low, min(low + size, count))
                q = np.empty((block.stop - low, paths))
                for row, own in enumerate(q, low):
                    if at_risk[row]:
                        first, by_year = known[self.basis[row], age[row]]
                        own[:] = by_year[(step - first) * start.cohort]
                    else:
                        own[:] = not (self.held[row] and ended[row])
                if adjust is not None and rated[block].any():
                    rows = slice(None) if rated[block].all() else rated[block]
                    design = self._design[self._cohort[block][rows]]
                    q[rows] = adjust(q[rows], design, age[block][rows], step)
                yield block, q

        return map(blocks, range(int(self.until[0]) + 1))

    def _read(
        self, rates: Sequence[Rates], start: Start
    ) -> dict[tuple[int, int], tuple[int, Array]]:
        """By basis and age: the first step at which anybody has that age, and q from then on."""
        known = {}
        for basis, own in enumerate(rates):
            ages, years = self.age[self.basis == basis], self.years[self.basis == basis]
            for age in range(int(ages.min(initial=LAST_AGE)), LAST_AGE):
                if not (steps := (age - ages)[(ages <= age) & (age < ages + years)]).size:
                    continue
                first = int(steps.min()) * start.cohort
                count = (int(steps.max()) - first) * start.cohort + 1
                q = own.by_year(age, start.year + first, count + start.straddles)
                known[basis, age] = (
                    first,
                    q[:-1] + start.past * (q[1:] - q[:-1]) if start.straddles else q,
                )
        return known
