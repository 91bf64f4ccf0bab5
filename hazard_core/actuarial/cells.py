"""A book's rows summed into cells, which share their cohorts and all their terms.

The work of a valuation then grows with the kinds of benefit, and not with the number of lives.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.cohorts import Cohorts, either_side
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.limits import LAST_AGE

_YEARS = LAST_AGE + 2
_TERMS = ["indexation", "spouse_share", "married"]


@dataclass(frozen=True)
class Cells:
    """A cell is paid a·x + b·y + c·x·y, where x and y are the chances that its two lives live."""

    contract: Contract
    first: Array
    second: Array
    """The spouse's cohort, or -1."""
    wait: Array
    guarantee: Array
    indexation: Array
    spouse_share: Array
    married: Array
    amount: Array
    squares: Array
    of_rows: sparse.csr_array
    """Each row's share of each cell."""

    @cached_property
    def coefficients(self) -> tuple[Array, Array, Array]:
        """a, b and c, for one who is married."""
        a, b, c = (np.full(len(self.first), float(each)) for each in self.contract.coefficients)
        return a, b + self.spouse_share, c - self.spouse_share

    @cached_property
    def end(self) -> Array:
        return self.wait + (self.contract.term or 2 * _YEARS)

    def paid(self, step: int, at_maturity: bool) -> Array:
        """What 1 has grown to in this year, or 0 if nothing is due in it."""
        due = step == self.end - 1 if at_maturity else (self.wait <= step) & (step < self.end)
        return np.where(due, np.exp((step - self.wait) * self._growth), 0)

    def is_certain(self, step: int) -> Array:
        return np.asarray((self.wait <= step) & (step < self.wait + self.guarantee))

    @cached_property
    def _growth(self) -> Array:
        return np.log1p(self.indexation)


def summed(rows: pd.DataFrame, first: Cohorts, second: Cohorts, contract: Contract) -> Cells:
    """`rows` are as `entries.checked` gives them. Fractions of any years are interpolated."""
    kind = rows.groupby(_TERMS, sort=False).ngroup().to_numpy(np.int32)
    terms = rows[_TERMS].iloc[pd.Series(kind).drop_duplicates().index]
    shape = len(terms), len(first), len(second) + 1, _YEARS, _YEARS
    keys, places, shares = map(
        np.concatenate, zip(*_sides(rows, kind, first, second, contract, shape), strict=True)
    )
    cell, distinct = pd.factorize(keys)
    del keys  # for a million lives it is as large as the book
    of_rows = sparse.csr_array(
        (shares, (places, cell.astype(np.int32))), (len(rows), len(distinct))
    )
    kind, one, other, wait, certain = np.unravel_index(distinct, shape)
    amount, count = rows.amount.to_numpy(), rows["count"].to_numpy()
    return Cells(
        contract,
        one,
        other - 1,
        wait,
        np.minimum(certain, contract.term or _YEARS),
        **{name: terms[name].to_numpy()[kind] for name in _TERMS},
        amount=(count * amount) @ of_rows,
        squares=(count * amount**2) @ of_rows,
        of_rows=of_rows,
    )


def _sides(
    rows: pd.DataFrame,
    kind: Array,
    first: Cohorts,
    second: Cohorts,
    contract: Contract,
    shape: tuple[int, ...],
) -> Iterator[tuple[Array, Array, Array]]:
    """For each way of rounding the rows' years up or down: the cells, the rows and their shares."""
    starts = either_side(np.where(rows.starts_at > rows.age, rows.starts_at, 0))
    guarantees = either_side(rows.guarantee.to_numpy())
    for sides in product(first.members, second.members, starts, guarantees):
        share = reduce(np.multiply, (own for _, own in sides))
        at = np.flatnonzero(share).astype(np.int32)
        one, other, start, certain = (whole[at] for whole, _ in sides)
        wait = np.maximum(start - first.age[one], contract.deferred)
        yield np.ravel_multi_index((kind[at], one, other + 1, wait, certain), shape), at, share[at]
