"""The book: the rows that are paid, with their amounts and terms, as a valuation takes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.members.totals import book_totals
from hazard_core.notices import code_of, note
from hazard_core.reading.people.benefits import Benefits
from hazard_core.reading.people.dates import Whole
from hazard_core.reading.people.traits import Trait
from hazard_core.reading.rows.sheet import Fault, Flags
from hazard_core.reading.words import fold

# The valuation reads columns of these names, so none may come by them unasked.
_VALUED = (
    "age", "born", "entered", "sex", "amount", "count", "starts_at", "starts_in", "guarantee",
    "indexation", "spouse_age", "spouse_born", "spouse_sex", "spouse_share", "married", "dependant",
)  # fmt: skip
_ONLY_IF_ANY = ("starts_in", "starts_at", "dependant")


@dataclass(frozen=True, eq=False)
class Payroll:
    """What every row of a file is paid while it is a member. `rows` are their numbers there."""

    rows: Whole
    benefits: Benefits
    sex: Trait | None
    others: Mapping[str, Trait]
    """The columns in which a fit finds its rating factors."""
    faults: Sequence[Fault]
    notes: Sequence[str]

    def book(self, paid: Flags, name: str, notes: Sequence[str] = ()) -> pd.DataFrame:
        """These rows as `read_book` gives them. A bad cell in any of them is refused."""
        for fault in self.faults:
            fault.refuse_among(self.rows[paid])
        columns = {column: values[paid] for column, values in self.benefits.items()}
        for column in columns.keys() & _ONLY_IF_ANY:
            if not np.nan_to_num(columns[column]).any():
                del columns[column]
        for column, trait in self.others.items():
            if fold(column).replace(" ", "_") not in _VALUED:
                columns[column] = trait.values(paid)
        book = pd.DataFrame(columns, pd.Index(self.rows[paid], name="row"), copy=False)
        book.insert(1, "sex", self.sex.values(paid) if self.sex else None)
        of_sex = self.sex.notes if self.sex else [note("no-sex", "No column gives the sex.")]
        # No row without a usable amount has come this far.
        own = (each for each in self.notes if code_of(each) != "amounts-unusable")
        said = dict.fromkeys([*notes, *of_sex, *own])
        book.attrs = {"notes": (book_totals(book).notice(name), *said)}
        return book
