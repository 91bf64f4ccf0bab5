"""The basis of a fit with rating factors, which gives each life of a book its own rates.

A basis is a set of mortality rates, a book a list of annuitants, and a path one posterior draw. A
rating factor, such as the size of the pension, multiplies a life's force of mortality. Its codes
are its levels, or points along its range. A life's place is its position among the codes: 2.25 is
75% code 2 and 25% code 3. A factor's strength is the share of its effect left at an age.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.life_columns import Array
from hazard_core.experience.factors.books import book_places
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import AMOUNT, DURATION, SEX
from hazard_core.limits import LAST_AGE
from hazard_core.sampler.ratios import scaled


class RatedBasis:
    """A life's sex picks its `basis`, and its other factors multiply that force of mortality."""

    def __init__(self, fit: RatedFit, *, close_from: int | None = None) -> None:
        self._terms = terms = fit.terms
        average = Basis(fit, close_from=close_from)
        by_sex = {sex: Basis(own, close_from=average.close_from) for sex, own in fit.sexes.items()}
        self.basis: Basis | Mapping[str, Basis] = by_sex or average
        self.rates_by_amount = terms.index_of(AMOUNT) is not None
        # By factor: the log hazard ratios as (code, path), and their strength as (age, path).
        self._effects, self._strengths = {}, {}
        for index, factor in enumerate(terms):
            if factor.kind != SEX:
                effects = terms.effects(index, np.arange(len(factor.basis)), fit.coefficients)
                strengths = terms.strength(index, np.arange(LAST_AGE + 1), fit.coefficients)
                self._effects[index] = np.ascontiguousarray(effects.T, np.float32)
                self._strengths[index] = np.ascontiguousarray(strengths.T, np.float32)

    def rate(self, lives: Lives, book: pd.DataFrame) -> tuple[Lives, list[str]]:
        """The `lives` with the factors in their rows of the `book`, and notices about those."""
        places, notices = book_places(self._terms, book)
        return self._with_factors(lives, places), list(notices)

    def rate_spouses(self, spouses: Lives) -> Lives:
        """The `spouses` as average lives. They were not underwritten, so take the last duration."""
        places = {
            index: np.full(len(spouses.age), len(factor.levels) - 1.0)
            for index, factor in enumerate(self._terms)
            if factor.kind == DURATION
        }
        return self._with_factors(spouses, places)

    def adjust(self, q: Array, design: Array, ages: Array, step: int) -> Array:
        """q, shaped (life, path), for lives of this `design` and these `ages`, `step` years on."""
        logs = np.zeros(q.shape, np.float32)
        for index, effects in self._effects.items():
            if self._terms.factors[index].kind == DURATION:
                # After `step` years each duration has moved on so many codes, up to the last.
                effects = effects[np.minimum(np.arange(len(effects)) + step, len(effects) - 1)]
            own = design[:, self._terms.code_parts[index]].astype(np.float32) @ effects
            own *= self._strengths[index][ages]
            logs += own
        return scaled(q, logs)

    def _with_factors(self, lives: Lives, places: Mapping[int, Array]) -> Lives:
        """The lives with a design: a column for each code of each factor, holding their shares.

        `places` has each life's position among a factor's codes. A number may lie between two.
        """
        parts, rows = self._terms.code_parts, np.arange(len(lives.age))
        shape = len(rows), parts[-1].stop if parts else 1
        design, means = sparse.csr_array(shape), np.zeros(shape[1])
        for index, own in places.items():
            below, past = np.divmod(own, 1)
            code = parts[index].start + below.astype(np.int64)
            design += sparse.csr_array((1 - past, (rows, code)), shape)
            design += sparse.csr_array((past, (rows, code + (past > 0))), shape)
            means[parts[index]] = self._effects[index].mean(axis=1)
        return lives._replace(design=design, score=design @ means)
