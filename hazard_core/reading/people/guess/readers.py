"""The rules that find the columns of a census (`CENSUS_READER`) and of a book (`BOOK_READER`).

A census gives each life's entry and exit, and a book lists the pensions to be valued. Each
`ListReader` has the roles that a column can have, such as "birth", and a function that guesses
them. That function works on `finder`, which holds the columns matched to each role so far: `free()`
gives those with no role, `best(role)` the free ones whose headers name the role best, and
`is_given(role)` says whether the user named the column.

`rank(header, role)` is 0 if the header does not name the role, `QUALIFIED` (1) if it says more than
the role, and `PLAIN` (2) if it says just that. "plain_date" fits a header that names only an event,
as "Date of exit" does. `mentions(header, name)` searches a word list of reading/words: "another"
has words such as "spouse", "planned" has "maturity", and "of_one" has "average".
"""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.people.amounts import without_currency
from hazard_core.reading.people.benefits import YEARS_AFTER_AN_AGE
from hazard_core.reading.people.dates import rough_years
from hazard_core.reading.people.guess import benefits
from hazard_core.reading.people.guess.clues import is_about_the_member
from hazard_core.reading.people.guess.history import date_columns, guess_history
from hazard_core.reading.people.headers import date_role, mentions, names_a_total, rank, vocabulary
from hazard_core.reading.people.roles import BENEFITS, HISTORY, IN_FORCE_FOR, ROLES
from hazard_core.reading.people.statuses import ENDED, STATES, states_of
from hazard_core.reading.people.traits import holds_numbers
from hazard_core.reading.rows.columns import NUMERIC, Column, Kind
from hazard_core.reading.rows.finder import ColumnFinder, highest_ranked
from hazard_core.reading.rows.header import is_figure
from hazard_core.reading.rows.reader import ListReader
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED, AssignedColumns
from hazard_core.reading.words import TOTAL, fold, is_sex_flag

# A number or a date in digits: "1,234.50", "1e3" or "01/02/1950".
_FIGURE = re.compile(r"[-+−]?\s?[\d.,]*\d[\d.,'’\s/-]*(?:[eE][-+]?\d{1,3})?")
_MOST_DRIFT = 2  # years, of which one is the rounding of an age and one that of a birth


def amount_columns(finder: ColumnFinder) -> list[Column]:
    """Return the free columns that may hold a census's amount, with any headed as a total first."""
    best = highest_ranked(finder.free(*NUMERIC, Kind.WORDS), partial(rank, role="census_amount"))
    return sorted(filter(holds_numbers, best), key=lambda column: not names_a_total(column.name))


def drop_totals_and_remarks(book: AssignedColumns) -> None:
    """Leave out a book's rows that have no age, and are either totals or a line of text."""
    sheet, amount = book.sheet, book.column("amount")
    age = book.column("age", "birth", "entry_age")
    kept = age.where(lambda label: _FIGURE.fullmatch(YEARS_AFTER_AN_AGE.sub("", label).strip()))
    totals = 0
    for at in np.flatnonzero(~kept):
        texts = [fold(cell_text(cell)) for cell in sheet.rows[at] if cell != ""]
        has_birth = book.has("birth") and re.search(r"\d", age.labels[age.codes[at]])
        if not has_birth and any(map(TOTAL.search, texts)):
            totals += 1
        else:
            written = without_currency(amount.labels[amount.codes[at]])
            # A row with three cells or an amount is a life with a bad age, and not a remark.
            kept[at] = len(texts) > 2 or bool(_FIGURE.fullmatch(written))
    if not kept.any():
        raise InputError(f"{book.place} has a header but no lives below it.")
    if totals:
        sheet.notes.append(note("rows-left-out", f"Rows of totals were left out: {totals:,}."))
    book.sheet = sheet.part(kept)


def _guess_census(finder: ColumnFinder) -> None:
    """Assign a census's columns. Questions about benefits wait until a book is made from it."""
    _guess_sex(finder)
    amounts = finder.columns("amount") or amount_columns(finder)
    if amounts and not mentions(amounts[0].name, "sum_assured"):
        finder.assign("frequency", benefits.frequency_columns(finder, counts_first=True)[:1])
    finder.assign("count", benefits.count_columns(finder, PLAIN))
    guess_history(finder)
    finder.assign("amount", amount_columns(finder)[:1])
    if finder.has("amount"):
        benefits.guess_terms(finder)
        benefits.guess_spouse_amount(finder)
        finder.assign("member_type", benefits.member_type_columns(finder))
    else:
        finder.drop("frequency")


def _guess_book(finder: ColumnFinder) -> None:
    """Find a book's columns. It needs an amount, and an age or a birth."""
    is_own = partial(is_about_the_member, finder)
    # The user's saved settings may name the column of dates of birth as the age.
    for column in finder.columns("age")[:1]:
        if date_role(column.name) == "birth" and column.kind != Kind.AGES:
            finder.give("birth", column.name)
    kinds = Kind.DATES, Kind.YEARS, Kind.NUMBERS
    finder.assign("birth", [each for each in finder.best("birth", is_own) if each.kind in kinds])
    finder.assign("death", filter(_holds_dates_of_death, finder.best("death", is_own)))
    _guess_sex(finder)
    _guess_age(finder)

    statuses = [
        column
        for column in filter(is_own, finder.free())
        if PLAIN in (rank(column.name, "status"), rank(column.name, "member_type"))
        and column.kind != Kind.DATES
    ]
    # A date of exit ends a pension only in a file that also records entries and deaths.
    if date_columns(finder, "entry") and (statuses or finder.has("death")):
        exits = (each for each in date_columns(finder, "exit") if rank(each.name, "plain_date"))
        finder.assign("exit", [each for each in exits if not mentions(each.name, "planned")])
    finder.assign("frequency", benefits.frequency_columns(finder))
    finder.assign("count", benefits.count_columns(finder, QUALIFIED))
    benefits.guess_terms(finder)
    amounts = finder.best("amount")
    finder.assign("amount", [c for c in amounts if benefits.has_digits(c) or not c.sample])
    statuses = [column for column in statuses if column in finder.free()]
    finder.assign("status", dict.fromkeys(statuses + benefits.member_type_columns(finder, ENDED)))

    finder.ask_if_ambiguous()
    if not finder.has("birth", "entry_age"):
        finder.require("age")
    finder.require("amount")
    benefits.guess_spouse_amount(finder)
    finder.ask_if_ambiguous()
    _guess_bare_count(finder)


def _guess_sex(finder: ColumnFinder) -> None:
    """Assign the column headed as the sex, or else a yes/no column headed "male" or "female"."""
    births = finder.best("birth")
    only_spouses = births and all(mentions(column.name, "another") for column in births)
    named = finder.best("sex", lambda column: only_spouses or is_about_the_member(finder, column))
    flags = [column for column in finder.free() if is_sex_flag(column.name, column.sample)]
    finder.assign("sex", named or flags[:1])


def _holds_dates_of_death(column: Column) -> bool:
    # A column of short marks or small numbers, such as Y/N or 0/1, flags deaths without dating
    # them.
    marks = all(len(label) < 6 and not label.isdecimal() for label in column.sample)
    is_flag = column.kind == Kind.AGES or (column.kind == Kind.WORDS and marks)
    return bool(rank(column.name, "plain_date")) and benefits.holds_dates(column) and not is_flag


def _guess_age(finder: ColumnFinder) -> None:
    """Take the current age, or else the birth, or else an age at purchase and the time since."""
    finder.assign("age")
    if finder.has_all("birth", "age"):
        keeps_age = not finder.is_given("birth") and (finder.is_given("age") or _is_current(finder))
        finder.drop("birth" if keeps_age else "age")
    if finder.has("age", "birth"):
        return
    ages = finder.best("entry_age", partial(is_about_the_member, finder))
    finder.assign("entry_age", [column for column in ages if column.kind == Kind.AGES])
    finder.assign("entry", finder.best("entry", lambda c: c.kind in (Kind.DATES, Kind.YEARS)))
    if not finder.has("entry"):
        finder.assign("in_force_for")
    if not (finder.has("entry_age") and finder.has("entry", "in_force_for")):
        finder.drop("entry", "in_force_for")
        finder.roles["entry_age"] = []  # of no use alone, even if the user named it


def _is_current(finder: ColumnFinder) -> bool:
    """Whether there is one column of ages, and the births show that all are as at the same day."""
    age, *others = finder.columns("age")
    # Birth plus age is the date at which each age was taken. Outliers of 2% a side are ignored.
    reached = pd.Series(rough_years(finder.column("birth")) + age.small_numbers())
    return not others and not reached.quantile(0.98) - reached.quantile(0.02) > _MOST_DRIFT


def _guess_bare_count(finder: ColumnFinder) -> None:
    """Decide whether a column headed only "number" counts lives or identifies them.

    It is a count if the amount is headed as an average. Otherwise the user is asked, if the amount
    is headed as a total or the column has repeated values.
    """
    amount = finder.column("amount").name
    bare = [
        column
        for column in finder.free(*NUMERIC)
        if vocabulary("bare_count").fullmatch(fold(column.name).strip("."))
        and not column.is_row_number
    ]
    if finder.is_open("count") and len(bare) == 1 and mentions(amount, "of_one"):
        finder.assign("count", bare)
    is_total = mentions(amount, "total")
    finder.offer("count", [each for each in bare if is_total or max(each.sample.values()) > 1])


CENSUS_READER = ListReader(
    "lives",
    (*HISTORY, *BENEFITS),
    _guess_census,
    "Records need a status, with dates of birth, entry and exit, or ages at entry and exit, or an "
    "age and a follow-up time.",
    least_known=3,
)
BOOK_READER = ListReader(
    "book",
    (
        *(
            ROLES[r]
            for r in ("age", "birth", "sex", "count", "entry_age", "entry", "exit", "death")
        ),
        replace(ROLES["status"], values=STATES, several=True, interpret=states_of),
        IN_FORCE_FOR,
        *BENEFITS,
    ),
    _guess_book,
    "A book needs a column of ages or dates of birth, and one of amounts.",
    is_figure=lambda text: is_figure(without_currency(text)),
)
