"""A cache of what a study's input files hold, so that no file is read more often than needed.

A study holds every choice behind a result, in sections such as [data] and [valuation] (`terms`
here). Each entry is keyed by only the choices that decide it, so changing the ages to fit cuts a
new table without reading the files again. An `InputError` is cached as a value is.

A book is a list of annuitants to value, and a census is a file with a row for each life and its
dates. A group is one part of the data, such as a sex. A digest is the SHA-256 of a file.
"""

import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from hazard_core.interest import Interest
from hazard_core.members.records import Membership
from hazard_core.reading.questions import asking_about
from hazard_core.study.attempt import Attempt
from hazard_core.study.census_book import membership_of
from hazard_core.study.data import Data, Tables
from hazard_core.study.opened_source import OpenedSource
from hazard_core.study.reference import Rates, Reference
from hazard_core.study.section import Section
from hazard_core.study.valuation_section import ValuationSection
from hazard_core.table import MortalityTable

Value = TypeVar("Value")
# How many choices of lives keep their tables, so that switching back to one is quick.
RECENT_CHOICES = 4


class _Reading(NamedTuple):
    """Something that was read, with the digests of the files that it came from."""

    attempt: Attempt[Any]
    digests: frozenset[str]


@dataclass(eq=False)
class InputCache:
    """The tables, rates, curves and books that have been read for a study.

    A command makes one for its run. A tab of the dashboard keeps one, which its jobs share.
    """

    _held: dict[str, dict[str, _Reading]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def opened(self, data: Data, given: OpenedSource | None = None) -> OpenedSource:
        """The source of `data`, read once. `given` is that source if the caller has opened it."""
        source = data.source
        return self._once(f"opened {data.kind}", source, lambda: given or source.open())

    def whole(self, data: Data) -> tuple[MortalityTable, Tables]:
        """The tables of the chosen lives at every age and year: all together, and by group."""
        lives = data.unshaped

        def cut() -> tuple[MortalityTable, Tables]:
            opened = self.opened(data)
            return lives.whole(opened), lives.groups(opened)

        return self._once("whole", lives, cut, keep=RECENT_CHOICES)

    def table(self, data: Data) -> MortalityTable:
        """The one table to fit, with any groups taken together."""
        return self._once("table", data, lambda: data.shaped(self.whole(data)[0]))

    def groups(self, data: Data) -> Tables:
        """Each group's table to fit, by name; empty if the data are not split into groups."""

        def shaped() -> Tables:
            return {name: data.shaped(table, name) for name, table in self.whole(data)[1].items()}

        return self._once("groups", data, shaped)

    def tables(self, data: Data) -> Tables:
        """The tables to fit: each group's by its name or, with no groups, one under the key ""."""
        return self.groups(data) or {"": self.table(data)}

    def rates(self, reference: Reference, sex: str) -> Rates:
        """The rates for this sex of the reference, the population or table that a fit follows."""
        return self._once(f"reference {sex}", reference, lambda: reference.read(sex))

    def interest(self, terms: ValuationSection) -> Interest:
        """The valuation's flat rate, or its yield curve as read from its file."""
        curve = ValuationSection(yield_curve=terms.yield_curve, curve_hints=terms.curve_hints)
        if terms.yield_curve is None:
            return terms.read_interest()
        return self._once("curve", curve, curve.read_interest)

    def census(self, data: Data, terms: ValuationSection) -> Membership | None:
        """The census from which the book is taken, or None if the book is a plain list."""
        if not terms.census:
            return None
        if terms.book is not None:
            own = Data(records=terms.book, hints=terms.book_hints)
            with asking_about("book"):
                return own.membership(self._once("book census", own, own.open).lives)
        chosen = membership_of(data, terms, self.opened(data).lives if data.has_lives else None)
        # A file without dates cannot say who is in payment on a day, so it is read as a plain list.
        return chosen if chosen.records.has_dates or data.records is None else None

    def book(self, data: Data, terms: ValuationSection, day: str | None) -> pd.DataFrame | None:
        """The lives to value on that day, if the study has a book."""
        if not terms.has_book:
            return None
        if (census := self.census(data, terms)) is None:
            file = ValuationSection(book=terms.book or data.records, book_hints=terms.book_hints)
            return self._once("book", file, file.read_book)
        source = Data(records=terms.book, hints=terms.book_hints) if terms.book else data.unshaped
        with asking_about("book" if terms.book else "data"):
            return self._once("book", source, lambda: census.book(day), also=(day, terms.group))

    def forget_all_but(self, digests: Collection[str]) -> None:
        """Drop everything that was read from a file with any other digest."""
        with self._lock:
            self._held = {
                name: {key: each for key, each in readings.items() if each.digests <= {*digests}}
                for name, readings in self._held.items()
            }

    def copy(self) -> "InputCache":
        """A cache that starts with the same entries, and then changes independently."""
        return replace(self, _held=dict(self._held))

    def _once(
        self, name: str, part: Section, read: Callable[[], Value], keep: int = 1, also: Any = None
    ) -> Value:
        """The result of `read()`, cached under `name` for this value of `part` and `also`.

        Only the latest `keep` entries under a name are kept.
        """
        key = repr((part, also))
        if (reading := self._held.get(name, {}).get(key)) is None:
            digests = frozenset(file.sha256 for file in part.files.values())
            # The read is outside the lock, as it is slow and may use this cache itself. The
            # dictionaries are replaced and never changed, so looking one up needs no lock.
            reading = _Reading(Attempt.of(read), digests)
            with self._lock:
                latest = [*self._held.get(name, {}).items(), (key, reading)][-keep:]
                self._held = {**self._held, name: dict(latest)}
        return reading.attempt.result()
