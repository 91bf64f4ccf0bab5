"""Guessing which columns say how many lives a row stands for, and what each of them is paid.

A column's role is what it holds, such as "count". "starts_at" and "starts_on" are the age and the
date at which a pension starts. `finder` holds the columns matched to each role so far: `free()`
gives those with no role, `best(role)` the free ones whose headers name the role best, and
`assign(role)` gives them the role. `rank(header, role)` scores a header: 0 for not at all, 1
(`QUALIFIED`) if the header says more than the role, 2 (`PLAIN`) if it says just the role, and 3 if
it is surer still. A column's `sample` is its distinct texts in a sample of rows, and its `figures`
are the numbers among them.

`mentions(header, terms)` is true if any of the space-separated terms is found. "=paid,payable"
gives the words themselves, with * for any letters, so "=freq*" finds "Frequency". "@says_date"
applies that rule of ../headers.toml. A bare name is a word list in reading/words: "another" has
words for a second life (spouse, widow), "member_own" for the member (self, primary), and "share"
for a proportion (%, fraction).
"""

import re

import numpy as np

from hazard_core.reading.people.amounts import frequencies_of, frequency_in
from hazard_core.reading.people.headers import mentions, rank
from hazard_core.reading.people.statuses import ALIVE, DEFERRED, DEPENDANT, PAID, states_of
from hazard_core.reading.people.terms import LONGEST_GUARANTEE, numbers_and_units
from hazard_core.reading.rows.columns import NUMERIC, Column, Kind
from hazard_core.reading.rows.finder import ColumnFinder
from hazard_core.reading.rows.roles import PLAIN
from hazard_core.table import Floats

# Payments a year, or months between payments.
_USUAL_FREQUENCIES = {1, 2, 3, 4, 6, 12, 13, 24, 26, 52}
_MOST_STATES = 12  # different labels in a column of kinds of member
_HIGHEST_INCREASE = 15  # per cent a year
_LEAST_SPOUSE_RATIO = 0.05  # of a spouse's pension to the median member's


def frequency_columns(finder: ColumnFinder, counts_first: bool = False) -> list[Column]:
    """Return the columns that may say how often a pension is paid, by header or else by cells.

    The header "Frequency" may also mean a count of lives. With `counts_first`, such a column is
    left out unless its numbers are clearly payments a year.
    """

    def is_schedule(column: Column) -> bool:
        if column.kind not in NUMERIC:
            known = any(frequencies_of(column.name, list(column.sample)))
            return known or mentions(column.name, "=freq*")
        figures = set(column.figures)
        # 3 and 6 are not clearly payments a year (they may be months between payments), and a
        # column of only 1 and 2 may as well count lives.
        if counts_first and rank(column.name, "count") and (figures & {3, 6} or figures <= {1, 2}):
            return False
        # Numbers under "paid" or "payable" may be amounts.
        return figures <= _USUAL_FREQUENCIES and not mentions(column.name, "=paid,payable")

    return list(filter(is_schedule, finder.best("frequency"))) or [
        column
        for column in finder.free(Kind.WORDS)
        # Every label is a word such as "monthly". Short codes are too ambiguous.
        if all(len(label) > 3 and frequency_in(label) for label in column.sample)
        and not mentions(column.name, "=premium*")
    ]


def count_columns(finder: ColumnFinder, least_rank: int) -> list[Column]:
    """Return the columns that may count a row's lives, with a header of at least `least_rank`."""
    return [
        column
        for column in finder.best("count")
        if rank(column.name, "count") >= least_rank
        # Rising whole numbers are taken for row numbers if the header is short, such as "n", or if
        # `least_rank` is `PLAIN`.
        and not (column.is_row_number and (len(column.name) < 4 or least_rank == PLAIN))
    ]


def guess_terms(finder: ColumnFinder) -> None:
    """Assign the columns for deferment, guarantees, increases and spouses.

    The cells are checked too, since "Increase" may head an amount and "Reversion" a yes or no.
    """

    def at_most(role: str, most: float) -> list[Column]:
        # A header that is exactly the role's name is trusted, whatever its numbers.
        return [c for c in finder.best(role) if c.name == role or (abs(_numbers(c)) <= most).all()]

    def holds_shares(column: Column) -> bool:
        return mentions(column.name, "share") or not set(_numbers(column)) <= {0, 1}

    for role in ("starts_at", "spouse_birth", "spouse_age", "spouse_sex"):
        finder.assign(role)
    if finder.has_all("spouse_birth", "spouse_age"):
        finder.drop("spouse_birth" if finder.is_given("spouse_age") else "spouse_age")
    if not finder.has("starts_at"):
        finder.assign("starts_on", filter(holds_dates, finder.best("starts_on")))
    # A guarantee may be in months, and a share in per cent.
    finder.assign("guarantee", at_most("guarantee", 12 * LONGEST_GUARANTEE))
    finder.assign("indexation", at_most("indexation", _HIGHEST_INCREASE))
    finder.assign("spouse_share", filter(holds_shares, at_most("spouse_share", 100)))


def guess_spouse_amount(finder: ColumnFinder) -> None:
    """Assign the column of the spouse's pension, as a share if it has a % or tiny numbers."""
    if finder.has("spouse_share"):
        return
    found = list(filter(has_digits, finder.best("spouse_amount")))
    finder.assign("spouse_amount", found)
    if len(found) == 1 and (spouse := _numbers(found[0])).size:
        member = finder.column("amount").figures
        tiny = member.size and spouse.max() < _LEAST_SPOUSE_RATIO * np.median(member)
        if "%" in "".join(found[0].sample) or (tiny and spouse.max() <= 100):
            finder.move("spouse_amount", "spouse_share")


def member_type_columns(finder: ColumnFinder, *others: str) -> list[Column]:
    """Return the free columns that say what kind of member each row is.

    Such a column separates pensioners from dependants, from deferred members, or from one of the
    further pension states in `others`, such as "ended".
    """

    def tells_apart(column: Column) -> bool:
        # Codes of up to three letters are too ambiguous to count as evidence.
        labels = [label for label in column.sample if len(label) > 3]
        states = set(states_of("", labels)) if len(labels) <= _MOST_STATES else set()
        if DEPENDANT in states:
            has_members = ALIVE in states and any(mentions(each, "member_own") for each in labels)
            return bool(rank(column.name, "member_type") or PAID in states or has_members)
        has_both = PAID in states and not states.isdisjoint([DEFERRED, *others])
        return has_both and not mentions(column.name, "another")

    return list(filter(tells_apart, finder.free(Kind.WORDS)))


def holds_dates(column: Column) -> bool:
    """Whether the cells are dates, or the header says that they are dates or years."""
    return column.kind == Kind.DATES or mentions(column.name, "@says_date =*year*")


def has_digits(column: Column) -> bool:
    return bool(re.search(r"\d", "".join(column.sample)))


def _numbers(column: Column) -> Floats:
    numbers = numbers_and_units(list(column.sample))[0]
    return numbers[~np.isnan(numbers)]
