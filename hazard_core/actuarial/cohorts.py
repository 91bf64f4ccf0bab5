"""Lives gathered into cohorts, which share a basis, a whole age and a rating.

An age between birthdays is shared between the two whole ages, as interpolation does.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.columns import Array
from hazard_core.limits import LAST_AGE

MOST_COHORTS = 1500
_FINEST_RATING = 0.005


@dataclass(frozen=True)
class Lives:
    """One for each row of a book. `basis` numbers its rates, and a NaN `age` is nobody."""

    age: Array
    basis: Array
    design: Any = None
    score: Array | None = None


@dataclass(frozen=True)
class Cohorts:
    basis: Array
    age: Array
    design: Array | None
    """The mean of the lives' rows, by amount."""
    members: Sequence[tuple[Array, Array]]
    """For the age below and the age above: each life's cohort, or -1, and its share of it."""
    rounded_to: float = 0.0
    """How far apart the log ratios in one cohort can be."""

    def __len__(self) -> int:
        return len(self.age)


def either_side(values: Array) -> list[tuple[Array, Array]]:
    """The whole numbers below and above, each with its share. One that has none is left out."""
    below, past = np.divmod(values, 1)
    whole = below.astype(np.int16)
    if not past.any():
        return [(whole, np.broadcast_to(1.0, past.shape))]
    return [(whole, 1 - past), (whole + 1, past)]


def gathered(lives: Lives, weight: Array) -> Cohorts:
    present = ~np.isnan(lives.age)
    sides = either_side(np.where(present, lives.age, 0))
    counted = np.concatenate([present & (share > 0) for _, share in sides])
    span, width = (int(lives.basis.max()) + 1) * (LAST_AGE + 1), 0.0
    plain = np.concatenate([lives.basis * (LAST_AGE + 1) + whole for whole, _ in sides])[counted]
    while True:
        rating = _ratings(lives.score, width, len(present))
        codes, keys = pd.factorize(np.tile(rating, len(sides))[counted] * span + plain)
        if len(keys) <= MOST_COHORTS or not rating.any():
            break
        width = max(width * 1.5, _FINEST_RATING)
    cohort = np.full(len(counted), -1, np.int32)
    cohort[counted] = codes
    members = [(own, share) for own, (_, share) in zip(np.split(cohort, len(sides)), sides)]  # noqa: B905
    design = None
    if lives.design is not None:
        rows = np.flatnonzero(counted) % len(present)
        # A little is added so that a cohort with no amount still has a mean.
        shares = np.concatenate([share * (weight + 1e-9) for _, share in sides])[counted]
        shares /= np.bincount(codes, shares)[codes]
        mean = sparse.csr_array((shares, (codes, rows)), (len(keys), len(present))) @ lives.design
        design = mean.toarray() if sparse.issparse(mean) else np.asarray(mean)
    basis, age = np.divmod(keys % span, LAST_AGE + 1)
    return Cohorts(basis, age, design, members, width)


def _ratings(score: Array | None, width: float, rows: int) -> Array:
    if score is None:
        return np.zeros(rows, dtype=np.int64)
    return np.asarray(pd.factorize((score - score.min()) // width if width else score)[0])
