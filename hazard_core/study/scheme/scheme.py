"""Scheme: a valued book with all that it was valued on, so that one thing at a time can change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.members.records import Membership
from hazard_core.models.result import Fit
from hazard_core.study.study import Result, Study


@dataclass(frozen=True, eq=False)
class Scheme:
    """`fits` are all the study's. With none, the valuation is on the named basis.

    With no `book`, it is of one life.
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
        terms = result.study.valuation
        if result.valuation is None:
            raise InputError("The study values nothing. Name a book as valuation.book.")
        study, interest = result.study.dated(result.valuation), terms.read_interest()
        return cls(study, result.fits, result.book, interest, result.valuation, result.census)

    @property
    def lives(self) -> pd.DataFrame:
        if self.book is None:
            raise InputError("The study values no book. Name one as valuation.book.")
        return self.book

    @cached_property
    def used(self) -> dict[str, Fit]:
        """The fits whose rates the lives take."""
        return self.study.valuation.fitted(self.fits) if self.fits else {}

    @property
    def name(self) -> str:
        """The book's file without its ending, and with any filter and sex."""
        book = self.study.valuation.book
        title = self.census.title if self.census else book.name if book else "book"
        source = self.census.records.name if self.census else title
        return source.rsplit(".", 1)[0] + title.removeprefix(source)

    @property
    def liability(self) -> float:
        return float(self.valuation.paths.mean())

    @property
    def basis_name(self) -> str:
        """What the rates are, with no word of one sex where both have their own."""
        if not self.used:
            return "The named basis"
        first = next(iter(self.used.values()))
        if len(self.used) == 1:
            return f"{first.model.title}, fitted to {first.table.title}"
        return f"{first.model.title}, fitted to {first.table.name or 'the table'} by sex"

    def revalued(
        self, fits: Mapping[str, Fit] | None = None, interest: Interest | None = None
    ) -> Valuation:
        return self.study.valuation.value(
            self.fits if fits is None else fits,
            self.book,
            self.interest if interest is None else interest,
            self.study.level,
        )

    def by_life(self) -> pd.DataFrame:
        """The book as it was read, by its rows in the file, with each one's mean value."""
        return self.lives.assign(value=self.valuation.by_life).rename_axis("row").reset_index()
