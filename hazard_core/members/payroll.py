"""Payroll: what every row of a file is paid. A book is the part of it that is in payment.

The file is a census, which has each life's history, or a plain list of pensions. `finder` holds its
columns by what they contain. A trait is a column of labels or numbers by which lives can be
grouped. A fault is a bad cell, which is an error only if its row is in the book. `benefits` has an
array by row for each column of the book, such as "amount".
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.members.spells import Spells
from hazard_core.members.totals import book_totals
from hazard_core.notices import code_of, note, warning
from hazard_core.reading.people.benefits import Benefits, read_amounts, read_terms
from hazard_core.reading.people.guess import unused
from hazard_core.reading.people.headers import mentions, rank
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.traits import Trait, read_sex, read_trait
from hazard_core.reading.rows.columns import Column, Integers, Mask
from hazard_core.reading.rows.finder import ColumnFinder, unused_columns
from hazard_core.reading.rows.sheet import Fault
from hazard_core.reading.words import fold

# The valuation reads columns of these names, so no other column of the file may take one.
_VALUED = (
    "age", "born", "entered", "sex", "amount", "count", "starts_at", "starts_in", "guarantee",
    "indexation", "spouse_age", "spouse_born", "spouse_sex", "spouse_share", "married", "dependant",
)  # fmt: skip
_ONLY_IF_ANY = ("starts_in", "starts_at", "dependant")


@dataclass(frozen=True, eq=False)
class Payroll:
    """Each row's amount and terms while it is a member. `rows` are their numbers in the file."""

    rows: Integers
    benefits: Benefits
    sex: Trait | None
    others: Mapping[str, Trait]
    """The other columns that a book keeps, in which a fit finds its rating factors."""
    faults: Sequence[Fault]
    notes: Sequence[str]

    def book(self, paid: Mask, name: str, notes: Sequence[str]) -> pd.DataFrame:
        """The `paid` rows as `read_book` gives them. A bad cell in any of them is refused."""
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
        # A paid row with an unusable amount was refused above, so that warning does not apply.
        own = (each for each in self.notes if code_of(each) != "amounts-unusable")
        distinct = dict.fromkeys([*notes, *of_sex, *own])
        book.attrs = {"notes": (book_totals(book).notice(name), *distinct)}
        return book


def read_payroll(
    finder: ColumnFinder,
    file: MemberFile,
    ages: Benefits,
    others: list[Column],
    spells: Spells | None = None,
) -> Payroll:
    """A file's payroll, which starts from its column `age` or `born` and keeps `others` as traits.

    A census gives its `spells`, against which the amounts of those who died are checked.
    """
    benefits = dict(ages)
    if file.has("amount"):
        benefits["amount"] = amount = read_amounts(file)
        name = file.column("amount").name
        if mentions(name, "earlier") and "amount" not in finder.given:
            text = f'"{name}" was taken as the amount that is paid now, with no increases since.'
            file.term_notes.append(warning("amount-earlier", text))
        if spells is not None:
            file.amount_notes += _cleared_at_death(name, amount > 0, spells)
        if file.has("count"):
            benefits["count"] = file.counts
            file.fault(np.isnan(file.counts), "count", "is not a count")
        benefits |= read_terms(file, amount, ages.get("born"))
        may_hold = unused.unused_in_benefits(finder)
        affects_amounts = any(rank(name, "frequency") for name in may_hold)
        notes = file.amount_notes if affects_amounts else file.term_notes
        notes += unused_columns(file.place, may_hold)
    traits = {each.name: read_trait(file.sheet, each) for each in unused.trait_columns(others)}
    notes = file.amount_notes + file.term_notes
    return Payroll(file.sheet.row_numbers, benefits, read_sex(file), traits, file.faults, notes)


def _cleared_at_death(name: str, has_amount: Mask, spells: Spells) -> list[str]:
    """A warning, if the dead lack their amounts far more often than the living do."""
    dead, living = (~has_amount[rows & (spells.count > 0)] for rows in (spells.died, ~spells.died))
    # "Far more often" is by 20 percentage points.
    if not dead.any() or not living.size or dead.mean() < living.mean() + 0.2:
        return []
    text = (
        f'"{name}" is 0 or blank for {dead.sum():,} of the {dead.size:,} lives that died, as when '
        "a system clears a pension at death. Mortality by amounts is then too low, a factor for "
        "the amount is wrong, and a book on an earlier date is too small."
    )
    return [warning("amounts-cleared-at-death", text, "Give each life's amount at its death.")]
