"""Tests on a census's columns, shared by the modules that guess what each column holds.

A census lists each life's entry and exit. A role is what a column holds, such as "exit_age".
`finder` holds the columns matched to each role so far, and `finder.given` the roles that the user
settled. A column's `figures` are the distinct numbers in a sample of its rows.

`mentions(header, "another")` looks for words for a second life, such as "spouse". `rank(header,
"says_exit")` is above 0 if the header speaks of exit or death.
"""

from hazard_core.reading.people.headers import mentions, rank
from hazard_core.reading.people.units import ADULT, AGES, PER_YEAR, time_unit_in
from hazard_core.reading.rows.columns import Column
from hazard_core.reading.rows.finder import ColumnFinder


def is_about_the_member(finder: ColumnFinder, column: Column) -> bool:
    """Whether a column describes the life being studied, and not that life's spouse."""
    births = finder.roles["birth"]
    # If the date of birth is itself a spouse's, the spouses are the lives being studied.
    return not mentions(column.name, "another") or any(mentions(n, "another") for n in births)


def only_adults(finder: ColumnFinder) -> bool:
    """Whether the file has ages at exit or entry, and none is a child's."""
    ages = finder.columns("exit_age", "entry_age")
    return bool(ages and (ages[0].figures >= ADULT).all())


def has_bare_age(finder: ColumnFinder) -> bool:
    """Whether the guessed age at exit has a header, such as "Age", that does not mention exit."""
    ages = finder.roles["exit_age"]
    return bool(ages) and "exit_age" not in finder.given and not rank(ages[0], "says_exit")


def has_stated_exit_age(finder: ColumnFinder) -> bool:
    """Whether a header or the user says that a column is the age at exit."""
    return finder.has("exit_age") and not has_bare_age(finder)


def has_repeated_ids(finder: ColumnFinder) -> bool:
    return finder.has("id") and len(finder.column("id").labels) < len(finder.sheet)


def has_fractional_ages(finder: ColumnFinder) -> bool:
    return any(column.has_fractions for column in finder.columns(*AGES))


def is_within_a_year(column: Column) -> bool:
    """Whether no time in this column is longer than a year."""
    # The 1% allows for leap years and rounding.
    return bool((column.figures <= 1.01 * PER_YEAR[time_unit_in(column.name) or "years"]).all())
