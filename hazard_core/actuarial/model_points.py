"""Summing a book's rows into model points, which share their cohorts and all their terms.

The work of a valuation then grows with the kinds of benefit, and not with the number of lives.

A book has a row for each annuitant. A model point is a group of rows that are valued as one. A
cohort is a group of lives with the same death probabilities (see cohorts.py). `first` always refers
to the policyholders, and `second` to their spouses.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.cohorts import Cohorts, either_side
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.life_columns import Array
from hazard_core.limits import LAST_AGE

_YEARS = LAST_AGE + 2
_TERMS = ["indexation", "spouse_share", "married"]


class ModelPoints:
    """The model points of a book's checked rows. Each array has one entry a point.

    `first` and `second` are the cohorts of the policyholders and of their spouses.

    A row whose ages, deferment or guarantee are not whole years is split among the points on either
    side, which interpolates its value. A life aged 65.25 is 75% in a point of age 65 and 25% in one
    of age 66.
    """

    def __init__(
        self, rows: pd.DataFrame, first: Cohorts, second: Cohorts, contract: Contract
    ) -> None:
        # Number the distinct combinations of `_TERMS`. `terms[k]` has the values of number k.
        kinds = rows.groupby(_TERMS, sort=False).ngroup().to_numpy(np.int32)
        terms = rows[_TERMS].iloc[pd.Series(kinds).drop_duplicates().index].to_numpy()
        # A point is one cell of the grid (terms, cohort, spouse's cohort + 1, wait, guarantee), and
        # its key is that cell's flat index. The 1 is added since "no spouse" is cohort -1.
        shape = len(terms), len(first), len(second) + 1, _YEARS, _YEARS

        def roundings() -> Iterator[tuple[Array, Array, Array]]:
            """For each way of rounding up or down: the points' keys, the rows and their shares."""
            starts = either_side(np.where(rows.starts_at > rows.age, rows.starts_at, 0))
            guarantees = either_side(rows.guarantee.to_numpy())
            # Each of the four `sides` is a pair of arrays by row: a whole number and its weight.
            for sides in product(first.members, second.members, starts, guarantees):
                share = reduce(np.multiply, (own for _, own in sides))
                at = np.flatnonzero(share).astype(np.int32)
                life, spouse, start, guarantee = (whole[at] for whole, _ in sides)
                wait = np.maximum(start - first.age[life], contract.deferred)
                cell = kinds[at], life, spouse + 1, wait, guarantee
                yield np.ravel_multi_index(cell, shape), at, share[at]

        keys, row_numbers, shares = map(np.concatenate, zip(*roundings(), strict=True))
        point, distinct = pd.factorize(keys)
        del keys  # for a million lives it is as large as the book
        self.of_rows = sparse.csr_array(
            (shares, (row_numbers, point.astype(np.int32))), (len(rows), len(distinct))
        )
        """Each row's share in each point."""

        kind, life, spouse, wait, guarantee = np.unravel_index(distinct, shape)
        self.contract = contract
        self.first, self.second = life, spouse - 1
        """The cohort of the first life, and that of the spouse or -1."""
        # With no term, the end is put beyond any lifetime.
        self.wait, self.end = wait, wait + (contract.term or 2 * _YEARS)
        """The years from the valuation at which payments start and end."""
        self.guarantee = np.minimum(guarantee, contract.term or _YEARS)

        indexation, spouse_share, self.married = terms.T.take(kind, axis=1)
        self._growth = np.log1p(indexation)
        a, b, c = contract.coefficients
        self.coefficients = a, b + spouse_share, c - spouse_share
        """A point is paid a·x + b·y + c·x·y, where its lives survive with probabilities x and y."""

        amount, count = rows.amount.to_numpy(), rows["count"].to_numpy()
        self.amount = (count * amount) @ self.of_rows
        self.squared_amounts = (count * amount**2) @ self.of_rows

    def paid(self, step: int, at_maturity: bool) -> Array:
        """What an amount of 1 has grown to in the year `step`, or 0 where nothing is due."""
        due = step == self.end - 1 if at_maturity else (self.wait <= step) & (step < self.end)
        return np.where(due, np.exp((step - self.wait) * self._growth), 0)

    def in_guarantee(self, step: int) -> Array:
        """Whether the year `step` lies within each point's guarantee."""
        return (self.wait <= step) & (step < self.wait + self.guarantee)
