"""The last step in guessing what a census's columns hold, with a function for each layout.

A census lists each life's history in one of three layouts, called forms: dates, ages and times, or
a row for each year of a life. history.py picks the form. Its `complete_` function then drops the
roles that the form does not use, and asks the user for those that are missing.

A role is what a column holds: "entry" is the date of entry, "duration" the follow-up time, "delay"
the time since entry at which the row starts, and "period" its calendar year. A bare age is a column
headed only "age", which starts out as "exit_age".

`finder` holds the columns matched to each role so far, and `free()` gives those with none. `has`
tests for any of its roles and `has_all` for all. `require` raises a question if a role has no
column. `offer` does so only if there are candidates, and accepts "none". `rank(header, rule)` is
above 0 if the header fits that rule of ../headers.toml: "as_at" for the date of an extract,
"says_period" for "period" or "t".
"""

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.reading.people.guess.clues import (
    has_bare_age,
    has_fractional_ages,
    has_repeated_ids,
    has_stated_exit_age,
    is_within_a_year,
    only_adults,
)
from hazard_core.reading.people.headers import DATES, date_role, rank
from hazard_core.reading.people.roles import ENDS_BY_AGE
from hazard_core.reading.rows.columns import NUMERIC, Column, Kind
from hazard_core.reading.rows.finder import ColumnFinder


def complete_dates_form(finder: ColumnFinder) -> None:
    """For a census with dates of birth, entry and exit."""
    _refuse_foreign_day_numbers(finder)
    bare_ages = finder.columns("exit_age") if has_bare_age(finder) else []
    finder.drop(*ENDS_BY_AGE, "delay", "exposure")
    _find_stacked_extracts(finder)
    if finder.has_all("birth", "entry"):
        finder.drop("entry_age", "age_basis")
    finder.ask_if_ambiguous()

    # Unassigned columns that could be dates of entry or exit, such as 2015-03-01 or 2015.16.
    dated = [
        column
        for column in finder.free(Kind.DATES, Kind.YEARS)
        if date_role(column.name) != "birth" and (column.kind == Kind.DATES or column.has_fractions)
    ]
    if not finder.has("birth"):
        why = "There is no date of birth, and an age at any other time will not do."
        finder.offer("entry_age", bare_ages, why)
        if not finder.has("entry_age"):
            finder.require("birth")
        finder.require("entry", dated)
    if not finder.has("entry_age"):
        finder.offer("entry", dated)
    if finder.has("death") and not finder.has("status"):
        finder.drop("status_date")
    if not finder.has("status_date"):
        finder.offer("exit", [column for column in dated if date_role(column.name) != "entry"])
    if not finder.has("death", "status_date"):
        finder.require("exit")
    if not finder.has("death") or finder.has("status_date"):
        finder.require("status")


def complete_years_form(finder: ColumnFinder) -> None:
    """For a census with one row for each year of a life."""
    finder.move("exit_age", "age")
    finder.drop(*ENDS_BY_AGE, "entry_age", "delay", "entry", "exit", "death", "status_date")
    if finder.has("age"):
        finder.drop("birth")
    finder.ask_if_ambiguous()
    finder.require("period" if finder.has("birth") and not finder.has("age") else "age")
    finder.require("status")
    finder.offer("period", finder.free(Kind.YEARS))
    parts_of_a_year = [
        column
        for column in finder.free(Kind.AGES)
        if column.has_fractions and column.figures.min() >= 0 and column.figures.max() <= 1.01
    ]
    finder.offer("exposure", parts_of_a_year, "Without one, each row counts as a whole year.")


def complete_ages_form(finder: ColumnFinder) -> None:
    """For a census with ages at entry and exit, or with an age and a follow-up time."""
    finder.drop("status_date")
    _choose_ages_or_follow_up(finder)
    has_start = finder.has("entry_age", "duration") or finder.has_all("birth", "entry")
    if not has_start:
        finder.drop(*DATES)
    has_dates = finder.has("birth", "entry", "exit")
    if has_start and has_dates and not has_repeated_ids(finder):
        finder.drop("period")
    if finder.has("status"):
        finder.drop("death")
    finder.ask_if_ambiguous()

    if not finder.has("exit_age", "duration") and not _all_die(finder):
        finder.require("duration" if finder.has("death_time") else "exit_age")
    if not finder.has("death", "death_age", "death_time"):
        finder.require("status")
    if finder.has("duration", "death_time") and not finder.has("exit_age"):
        if not finder.has_all("birth", "entry"):
            finder.require("entry_age")
    elif not has_start:
        _ask_how_lives_began(finder)
    if has_dates:
        return
    if finder.has("duration") or (has_start and has_fractional_ages(finder)):
        _find_year_of_entry(finder)
    else:
        finder.offer("period", finder.free(*NUMERIC, Kind.DATES))


def _refuse_foreign_day_numbers(finder: ColumnFinder) -> None:
    """Refuse dates of birth that are often negative, as the day numbers of SAS or R are."""
    for column in finder.columns("birth"):
        figures = column.figures
        if figures.size > 1 and (figures < -1).mean() > 0.1:
            raise InputError(
                f'{finder.place}: "{column.name}" has numbers such as {figures.min():.0f}, '
                "which look like days counted from 1960, as in SAS and Stata, or from 1970, as in "
                "R. Write them out as dates."
            )


def _find_stacked_extracts(finder: ColumnFinder) -> None:
    """Assign a period only if the file stacks several extracts (snapshots) of the same lives.

    The sign of that is rows with the same birth and entry that recur under another year or date.
    """
    dates = [c for c in finder.columns("exit") + finder.free(Kind.DATES) if rank(c.name, "as_at")]
    years = [column for column in finder.columns("period") if column.kind == Kind.YEARS]
    finder.drop("period")

    def distinct(*columns: Column) -> int:
        return len(pd.DataFrame({each.name: each.codes for each in columns}).drop_duplicates())

    same, rows = finder.columns("id", "birth", "entry", "sex"), len(finder.sheet)
    for period in dates + years if same and finder.is_open("period") else ():
        lives = distinct(*same)
        # `rows - lives` counts the repeated rows. Adding the period must remove over half of them.
        if rows - lives <= 2 * (rows - distinct(*same, period)):
            continue  # the period does not explain why most of the repeated lives come again
        # With no known identifier, take a column that goes with the birth and the entry.
        ids = finder.columns("id") or [
            column
            for column in finder.free(Kind.WORDS, *NUMERIC)
            # Each value has one birth, entry and sex, and is on over 1.5 rows on average.
            if lives <= distinct(column) == distinct(column, *same) < rows / 1.5
        ]
        if ids:
            finder.assign("id", ids[:1])
            finder.assign("exit", [each for each in finder.columns("exit") if each is not period])
            finder.assign("period", [period])
            return


def _choose_ages_or_follow_up(finder: ColumnFinder) -> None:
    """Keep two of the age at entry, the age at exit and the follow-up time. They give the third."""
    if finder.has("exposure"):
        finder.drop("duration")
        finder.move("exposure", "duration")
        finder.drop("exposure")
    if finder.has("status") and not finder.has("duration"):
        if _all_die(finder):  # then "time to death" is the time to the end, whatever that was
            finder.move("death_age", "exit_age")
            finder.move("death_time", "duration")
        elif has_stated_exit_age(finder):
            finder.drop("death_time")
    if not finder.has("duration", "death_time"):
        return
    if has_bare_age(finder):
        if not finder.has_all("birth", "entry"):
            finder.move("exit_age", "entry_age")
        finder.drop("exit_age")
    elif finder.has_all("entry_age", "exit_age"):
        prefers_time = "duration" in finder.given or not has_fractional_ages(finder)
        finder.drop("exit_age" if prefers_time else "duration")


def _all_die(finder: ColumnFinder) -> bool:
    """Whether every row has an age at death or a time of death."""
    columns = finder.columns("death_age", "death_time")
    return any(np.isfinite(column.small_numbers()).all() for column in columns)


def _ask_how_lives_began(finder: ColumnFinder) -> None:
    """Ask for an age at entry, since otherwise every life would be at risk from birth."""
    finder.offer("entry_age", [c for c in finder.free(Kind.AGES) if rank(c.name, "exit_age")])
    if not (only_adults(finder) and has_bare_age(finder)):
        return
    age = finder.column("exit_age")
    numbers = finder.free(Kind.AGES, Kind.NUMBERS)
    times = [column for column in numbers if len(column.figures) > 2 and not column.is_row_number]
    finder.offer("duration", times, f'"{age.name}" would then be the age at which it began.')
    if not any(rank(name, "says_period") for name in finder.roles["period"]):
        why = (
            f'Choose "{age.name}" if each row is one year of a life, and none if it is the age at '
            "which a life that was followed from birth ended."
        )
        finder.offer("age", [age], why)


def _find_year_of_entry(finder: ColumnFinder) -> None:
    """Read a column of calendar years as the year of entry, if rows last longer than a year."""
    if finder.is_open("period"):
        why = "Without one, all lives are put in one period."
        finder.offer("entry", finder.free(Kind.YEARS, Kind.DATES), why)
    for period in finder.columns("period"):
        is_year = period.kind == Kind.YEARS and not rank(period.name, "says_period")
        if is_year and not _rows_last_a_year_at_most(finder):
            finder.move("period", "entry")


def _rows_last_a_year_at_most(finder: ColumnFinder) -> bool:
    if finder.has("duration"):
        return is_within_a_year(finder.column("duration"))
    if not finder.has_all("entry_age", "exit_age"):
        return False
    length = finder.column("exit_age").small_numbers() - finder.column("entry_age").small_numbers()
    # Both the length and the share of rows have a tolerance of 1%.
    return bool((length > 1.01).mean() < 0.01)
