"""The [valuation] section of a study: what is valued, and the code that values it.

A study is a TOML file of every choice behind a result. It can value one contract, or a book, which
is a list of annuitants and their yearly amounts. The mortality comes from the study's fits or, with
none, from a base table, a published table of q. `valuation_keys.py` declares the keys.

Fits are keyed by group, such as "female", or by "" if the data are not split. A census is a file
with a row for each life and its dates of entry and exit. Hints tell a reader how to read a file.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import Bases, rates_of, value_book
from hazard_core.actuarial.contracts import KINDS, Contract
from hazard_core.actuarial.rating import RatedBasis
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.valuation_date import as_date
from hazard_core.errors import InputError
from hazard_core.interest import USUAL_INTEREST, Interest, yearly_rate
from hazard_core.members.loading import read_book
from hazard_core.models.catalogue import MODELS
from hazard_core.models.result import Fit
from hazard_core.notices import refusal
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.reading.plan import hint_names
from hazard_core.reading.questions import asking_about, listed
from hazard_core.study.files import File
from hazard_core.study.section import bad_value, known_keys
from hazard_core.study.valuation_keys import SINGLE, ValuationKeys
from hazard_core.table import SEXES, MortalityTable

BOOK_HINTS, CURVE_HINTS = hint_names("book"), hint_names("curve")
USUAL_TERM = 10
# The keys that describe a single contract: these by name, and the rest by their `Setting.group`.
_OF_ONE_CONTRACT = ("age", "year", "period")
_GROUPS_OF_ONE_CONTRACT = ("contract", "payment", "second life")
USUAL_RIVALS = ("lee-carter", "cbd", "apc", "m7", "plat", "renshaw-haberman")


@dataclass(frozen=True)
class ValuationSection(ValuationKeys):
    """What a study values. Something is valued if there is a `contract` or a book.

    With `census`, the book is the lives in payment on the valuation date, taken from the file
    `book` or, without one, from the study's own data. Where there are groups, `group` names the one
    whose rates are used; without it, a book takes each sex's own.
    """

    hints_of_files: ClassVar = {
        **ValuationKeys.hints_of_files,
        "book": "book_hints",
        "yield_curve": "curve_hints",
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if not set(self.rivals) <= set(MODELS):
            raise bad_value("valuation.models", f"some of {', '.join(MODELS)}", self.models)
        of_book = hint_names("lives") if self.census else BOOK_HINTS
        for key, names in ("book_hints", of_book), ("curve_hints", CURVE_HINTS):
            hints = known_keys(f"valuation.{key}", getattr(self, key), names)
            if not isinstance(hints.get("columns", {}), Mapping):
                raise InputError(f"valuation.{key}.columns must be a table.")
        if self.interest is not None:
            yearly_rate("The interest", self.interest)
            if self.yield_curve:
                raise InputError("Give an interest rate or a yield curve, not both.")
        if self.date is not None:
            as_date(self.date)
        # Build the contract now, so that terms which do not go together are refused at once.
        _ = self.terms

    def for_another_file(self, key: str, file: File | None) -> dict[str, Any]:
        """The changes to the keys that put this file under `key`.

        A yield curve also replaces a flat rate, and a new book is not assumed to be a census.
        """
        also: dict[str, dict[str, Any]] = {
            "yield_curve": {"interest": None},
            "book": {"census": False},
        }
        return super().for_another_file(key, file) | also.get(key, {})

    def as_contract(self, kind: str) -> ValuationSection:
        """A copy for this kind of contract, such as "annuity", with its other keys made to fit.

        Only an annuity can be in arrears or guaranteed, and an endowment needs a term.
        """
        changes: dict[str, Any] = {} if kind == KINDS[0] else {"immediate": False, "guarantee": 0}
        if kind.endswith("endowment") and self.term is None:
            changes["term"] = USUAL_TERM
        return self.but(contract=kind, **changes)

    def with_contract_of(self, other: ValuationSection) -> ValuationSection:
        """A copy with these rates and interest that values the other's contract and no book."""
        grouped = (
            k for k, each in self.declared().items() if each.group in _GROUPS_OF_ONE_CONTRACT
        )
        own = {key: getattr(other, key) for key in (*_OF_ONE_CONTRACT, *grouped)}
        return self.but(book=None, book_hints={}, census=False, date=None, **own)

    @property
    def wanted(self) -> bool:
        """Whether the study asks for anything to be valued."""
        return bool(self.contract) or self.has_book

    @property
    def has_book(self) -> bool:
        return self.book is not None or self.census

    @property
    def terms(self) -> Contract:
        """The contract that the keys describe, which is an annuity unless they name another."""
        names = "term", "deferred", "immediate", "monthly", "indexation", "lives", "guarantee"
        return Contract(self.contract or KINDS[0], **{name: getattr(self, name) for name in names})

    @property
    def rivals(self) -> list[str]:
        """The models that a review of the book sets beside the study's own."""
        return list(USUAL_RIVALS if self.models is None else self.models)

    @property
    def book_terms(self) -> dict[str, Any]:
        """The keyword arguments that `value_book` and `capital` share."""
        spouses = {name: getattr(self, name) for name in ("spouse_share", "married", "age_gap")}
        return {"contract": self.terms, **self._when, **spouses}

    def read_interest(self) -> Interest:
        """The flat rate, or the yield curve as read from its file."""
        if self.yield_curve is None:
            return USUAL_INTEREST if self.interest is None else self.interest
        with asking_about("curve"):
            return read_curve(self.yield_curve.source(), **self.curve_hints)

    def read_book(self) -> pd.DataFrame | None:
        """Read the file of annuitants. It is None for a census, which `InputCache.book` reads."""
        if self.book is None or self.census:
            return None
        with asking_about("book"):
            return read_book(self.book.source(), **self.book_hints)

    def day(self, tables: Iterable[MortalityTable]) -> str | None:
        """The valuation date as YYYY-MM-DD, or None if nothing decides it.

        It is `date`, or else 1 January of `year`, or else the first day after the fitted `tables`.
        Under period rates `year` chooses the rates, so it sets the date only if there is no table.
        """
        year = None if self.period else self.year
        year = year or next((table.year_bands.edges[-1] for table in tables), self.year)
        return self.date or (f"{year:04}-01-01" if year else None)

    def calendar_year(self, tables: Iterable[MortalityTable]) -> int | None:
        """The year of the valuation date."""
        return int(day[:4]) if (day := self.day(tables)) else None

    def fitted(self, fits: Mapping[str, Fit]) -> dict[str, Fit]:
        """The fits whose rates are used: the group's, the only one, or one of each sex."""
        if self.group is not None:
            if self.group not in fits:
                there = f"There are {listed(fits)}." if any(fits) else "The study has no groups."
                finding = f'There is no group "{self.group}". {there}'
                raise InputError(refusal("no-such-group", finding))
            return {self.group: fits[self.group]}
        by_sex = self.has_book and tuple(sorted(fit.table.sex for fit in fits.values())) == SEXES
        if len(fits) > 1 and not by_sex:
            finding = f"There are {len(fits)} groups to value on: {listed(fits)}."
            raise InputError(refusal("which-group", finding, "Name one as valuation.group."))
        return dict(fits)

    def rates(self, fits: Mapping[str, Fit]) -> Bases | RatedBasis:
        """The mortality on which to value a book, from the fits that `fitted` chooses."""
        return rates_of(list(self.fitted(fits).values()), self.close_from)

    def sexes(self, book: pd.DataFrame | None, usual: str = "total") -> list[str]:
        """The sexes for which the book needs a base table, counting its spouses."""
        # A book that gives the sex of under half its lives is treated as giving none.
        if book is None or "sex" not in book or book["sex"].isin(SEXES).mean() < 0.5:
            return [usual]
        spouses = self.spouse_share or self.lives != SINGLE or "spouse_share" in book
        return [
            sex
            for sex in SEXES
            if spouses or book["sex"].isna().any() or (book["sex"] == sex).any()
        ]

    def value(
        self, fits: Mapping[str, Fit], book: pd.DataFrame | None, interest: Interest, level: float
    ) -> Valuation:
        """Value the book, or else the one contract, on the fits.

        With no fits, use the base table.
        """
        if not fits:
            named = self.base_table_rates(self.read_published(self.sexes(book)))
            return self.value_on(named, book, interest, level)
        if book is not None:
            return self.value_on(self.rates(fits), book, interest, level)
        (fit,) = self.fitted(fits).values()
        return self.value_on(Basis(fit, close_from=self.close_from), None, interest, level)

    def value_on(
        self, rates: Bases | RatedBasis, book: pd.DataFrame | None, interest: Interest, level: float
    ) -> Valuation:
        """Value the book, or else the one contract, on these rates."""
        if book is not None:
            return value_book(book, rates, interest, level=level, **self.book_terms)
        assert isinstance(rates, Basis), "one life has one basis"
        age = rates.closed.usual_age if self.age is None else self.age
        return rates.price(self.terms, age, interest, spouse_age=self.spouse_age, **self._when)

    @property
    def _when(self) -> dict[str, Any]:
        return {"year": self.year, "date": self.date, "cohort": not self.period}
