"""A valued book together with all that it was valued on, so that one input can be changed.

A book is a list of annuitants, which may be taken from a census of lives with their dates. A study
holds every choice behind the valuation. The mortality comes from its fits, one for each group such
as a sex, or else from a published base table. A path is one simulated set of rates, and a valuation
has a value on each. To test an assumption, `replace` a field and call `revalued`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.experience.factors.result import RatedFit
from hazard_core.interest import Interest
from hazard_core.members.records import Membership
from hazard_core.models.result import Fit
from hazard_core.models.variations import with_paths
from hazard_core.study.study import Result, Study


@dataclass(frozen=True, eq=False)
class Scheme:
    """A study's valuation and its inputs.

    `fits` are all the study's. With none, the valuation is on the study's base table. With no
    `book`, it is of one life.
    """

    study: Study
    fits: Mapping[str, Fit]
    book: pd.DataFrame | None
    interest: Interest
    valuation: Valuation
    census: Membership | None = None
    """The lives that the book was taken from, if it is a census's."""

    @classmethod
    def of(cls, result: Result) -> Scheme:
        """The scheme of a study's result, with the valuation date fixed for any revaluation."""
        terms = result.study.valuation
        if result.valuation is None:
            raise InputError("The study values nothing. Name a book as valuation.book.")
        study, interest = result.study.dated(result.valuation), terms.read_interest()
        return cls(study, result.fits, result.book, interest, result.valuation, result.census)

    @property
    def lives(self) -> pd.DataFrame:
        """The book, or an error if the study values only one life."""
        if self.book is None:
            raise InputError("The study values no book. Name one as valuation.book.")
        return self.book

    @cached_property
    def used(self) -> dict[str, Fit]:
        """The fits that the book is valued on, which may be fewer than the study's."""
        return self.study.valuation.fitted(self.fits) if self.fits else {}

    @property
    def fit(self) -> Fit | None:
        """The first of the fits that are used, or None on a base table alone."""
        return next(iter(self.used.values()), None)

    @property
    def name(self) -> str:
        """The name of the book's file without its extension, followed by any filter and sex."""
        book = self.study.valuation.book
        title = self.census.title if self.census else book.name if book else "book"
        source = self.census.records.name if self.census else title
        return source.rsplit(".", 1)[0] + title.removeprefix(source)

    @property
    def liability(self) -> float:
        """The mean value over the paths."""
        return float(self.valuation.paths.mean())

    @property
    def basis_name(self) -> str:
        """The model and the data behind the rates, in words."""
        if self.fit is None:
            return "The base table"
        table = self.fit.table
        data = table.title if len(self.used) == 1 else f"{table.name or 'the table'} by sex"
        return f"{self.fit.model.title}, fitted to {data}"

    def revalued(self, fits: Mapping[str, Fit] | None = None) -> Valuation:
        """The book valued afresh, with any `fits` in place of those of the same names."""
        fits = {**self.fits, **(fits or {})}
        return self.study.valuation.value(fits, self.book, self.interest, self.study.level)

    def sampled(self, count: int) -> Scheme:
        """The scheme with its fits cut to at most `count` paths, for quicker revaluations.

        The paths are evenly spaced in order of the liability, so they keep its mean and spread.
        """
        values = self.valuation.paths
        if len(values) <= count:
            return self
        # Split the ordered paths into `count` equal strata, and take the middle one of each.
        ranks = (np.arange(count) + 0.5) * len(values) / count
        chosen, fits = np.sort(np.argsort(values)[ranks.astype(int)]), dict(self.fits)
        for name, fit in self.used.items():
            if len(fit.paths) == len(values):  # a sex that the book lacks may have other paths
                # A fit with rating factors has coefficients for each path, to be cut alike.
                rated = (
                    {"coefficients": fit.coefficients[chosen]} if isinstance(fit, RatedFit) else {}
                )
                fits[name] = with_paths(fit, chosen, **rated)
        return replace(self, fits=fits)

    def by_life(self) -> pd.DataFrame:
        """The book with each life's `row` in its file and its mean `value`."""
        return self.lives.assign(value=self.valuation.by_life).rename_axis("row").reset_index()
