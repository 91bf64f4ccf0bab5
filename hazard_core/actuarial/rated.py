"""RatedBasis: a fit with rating factors, which gives each life of a book its own rates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.rating import Rating
from hazard_core.experience.factors.books import book_places
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import DURATION, SEX
from hazard_core.limits import LAST_AGE
from hazard_core.notices import note
from hazard_core.sampler.ratios import scaled

AVERAGE_SPOUSES = note(
    "spouses-unrated", "Spouses have no factors of their own: each is an average life of their sex."
)


class RatedBasis:
    """The sex picks a life's basis, and its other factors multiply that force of mortality.

    A life's row of the design holds its share of each code of those factors.
    """

    def __init__(self, fit: RatedFit, *, close_from: int | None = None) -> None:
        self.fit, self._terms = fit, fit.terms
        average = Basis(fit, close_from=close_from)
        by_sex = {sex: Basis(own, close_from=average.close_from) for sex, own in fit.sexes.items()}
        self.basis: Basis | Mapping[str, Basis] = by_sex or average
        self._effects, self._strengths = {}, {}
        for index, factor in enumerate(fit.terms):
            if factor.kind != SEX:
                effects = fit.terms.effects(index, np.arange(len(factor.basis)), fit.coefficients)
                strengths = fit.terms.strength(index, np.arange(LAST_AGE + 1), fit.coefficients)
                self._effects[index] = np.ascontiguousarray(effects.T, np.float32)
                self._strengths[index] = np.ascontiguousarray(strengths.T, np.float32)

    def rate(self, book: pd.DataFrame) -> Rating:
        places, said = book_places(self._terms, book)
        design, score = self._design(places, len(book))
        return Rating(design, score, self._adjust, self._spouses, tuple(said))

    def _spouses(self, sexes: Array) -> tuple[Any, Array]:
        """They were not selected, so they take the longest duration."""
        places = {
            index: np.full(len(sexes), len(factor.levels) - 1.0)
            for index, factor in enumerate(self._terms)
            if factor.kind == DURATION
        }
        return self._design(places, len(sexes))

    def _design(self, places: Mapping[int, Array], lives: int) -> tuple[Any, Array]:
        parts, rows = self._terms.code_parts, np.arange(lives)
        shape = lives, parts[-1].stop if parts else 1
        design, means = sparse.csr_array(shape), np.zeros(shape[1])
        for index, own in places.items():
            below, past = np.divmod(own, 1)
            code = parts[index].start + below.astype(np.int64)
            design += sparse.csr_array((1 - past, (rows, code)), shape)
            design += sparse.csr_array((past, (rows, code + (past > 0))), shape)
            means[parts[index]] = self._effects[index].mean(axis=1)
        return design, design @ means

    def _adjust(self, q: Array, design: Array, ages: Array, step: int) -> Array:
        logs = np.zeros(q.shape, np.float32)
        for index, effects in self._effects.items():
            if self._terms.factors[index].kind == DURATION:
                effects = effects[np.minimum(np.arange(len(effects)) + step, len(effects) - 1)]
            own = design[:, self._terms.code_parts[index]].astype(np.float32) @ effects
            own *= self._strengths[index][ages]
            logs += own
        return scaled(q, logs)

    def __repr__(self) -> str:
        return f"<RatedBasis: {self.fit.label}>"
