"""Grouping a book's annuitants into cohorts, which share a basis, a whole age and a hazard ratio.

A basis is one set of mortality rates, such as those of one sex. A life between birthdays is split
between the two whole ages, which interpolates its value: a life aged 65.25 is 75% in a cohort of
age 65 and 25% in one of age 66.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.life_columns import Array
from hazard_core.limits import LAST_AGE

MOST_COHORTS = 1500
_FINEST_RATING = 0.005


class Lives(NamedTuple):
    """The first life or the spouse of each row of a book. A NaN `age` means that there is none.

    `basis` is the index of each life's set of rates. With rating factors, `design` is their design
    matrix, with a row for each life, and `score` is each life's posterior mean log hazard ratio.
    Lives of equal score have equal rows.
    """

    age: Array
    basis: Array
    design: Any = None
    score: Array | None = None


@dataclass(frozen=True)
class Cohorts:
    """Groups of lives that have the same death probabilities, with one entry a group."""

    basis: Array
    age: Array
    design: Array | None
    """The mean of the lives' rows of the design, weighted by amount."""
    members: Sequence[tuple[Array, Array]]
    """For the whole age below and the one above: each life's cohort, or -1, and its share in it."""
    rounded_to: float
    """How far apart the log hazard ratios in one cohort can be."""

    def __len__(self) -> int:
        return len(self.age)


def either_side(values: Array) -> list[tuple[Array, Array]]:
    """The whole numbers below and above `values`, with their weights. One pair if all are whole."""
    below, past = np.divmod(values, 1)
    whole = below.astype(np.int16)
    if not past.any():
        return [(whole, np.broadcast_to(1.0, past.shape))]
    return [(whole, 1 - past), (whole + 1, past)]


def cohorts_of(lives: Lives, amounts: Array) -> Cohorts:
    """Group the lives. Hazard ratios are rounded only as far as `MOST_COHORTS` demands."""
    present = ~np.isnan(lives.age)
    ages, shares = zip(*either_side(np.where(present, lives.age, 0)), strict=True)
    counted = np.concatenate([present & (share > 0) for share in shares])
    # A cohort's key is one whole number: rating * span + basis * (LAST_AGE + 1) + age.
    span, width = (int(lives.basis.max()) + 1) * (LAST_AGE + 1), 0.0
    plain = np.concatenate([lives.basis * (LAST_AGE + 1) + age for age in ages])[counted]
    score = np.zeros(len(present), np.int8) if lives.score is None else lives.score
    # `rating` numbers the scores in bins of `width`. Widen the bins until the cohorts are few
    # enough.
    while True:
        rating = pd.factorize((score - score.min()) // width if width else score)[0]
        codes, keys = pd.factorize(np.tile(rating, len(ages))[counted] * span + plain)
        if len(keys) <= MOST_COHORTS or not rating.any():
            break
        width = max(width * 1.5, _FINEST_RATING)
    cohort = np.full(len(counted), -1, np.int32)
    cohort[counted] = codes
    members = list(zip(np.split(cohort, len(ages)), shares, strict=True))
    design = None
    if lives.design is not None:
        rows = np.flatnonzero(counted) % len(present)
        # A little is added so that a cohort with no amount still has a mean.
        weights = np.concatenate([share * (amounts + 1e-9) for share in shares])[counted]
        weights /= np.bincount(codes, weights)[codes]
        mean = sparse.csr_array((weights, (codes, rows)), (len(keys), len(present))) @ lives.design
        design = mean.toarray() if sparse.issparse(mean) else mean
    basis, age = np.divmod(keys % span, LAST_AGE + 1)
    return Cohorts(basis, age, design, members, width)
