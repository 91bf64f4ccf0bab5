"""Guessing which columns of a census give each life's history, and so which form it is in.

A census lists each life's entry and exit. Its form is its layout: dates, ages and times, or a row
for each year of a life. A role is what a column holds: "entry" is the date of entry, "duration" the
follow-up time, "delay" the time since entry at which the row starts, and "period" its calendar
year. A bare age is a column headed only "age", which starts out as "exit_age".

`finder` holds the columns matched to each role so far. `has` tests for any of its roles, `free()`
gives the columns with no role, and `given` has the roles that the user settled. A column's `kind`
is what its cells look like, and its `figures` are the distinct numbers in a sample of rows.

`rank(header, rule)` scores a header by a rule of ../headers.toml: 0 if it does not fit, and `PLAIN`
(2) if it says that and no more. "plain_date" fits a header that names only the event, as "Date of
exit" does. `mentions(header, name)` searches a word list of reading/words: "paperwork" has words
such as "reported", and "age_name" the words for age.
"""

import re

import numpy as np
import pandas as pd

from hazard_core.reading.people.guess import forms
from hazard_core.reading.people.guess.clues import (
    has_bare_age,
    has_fractional_ages,
    has_repeated_ids,
    has_stated_exit_age,
    is_about_the_member,
    is_within_a_year,
    only_adults,
)
from hazard_core.reading.people.headers import DATES, date_role, mentions, rank
from hazard_core.reading.people.roles import ENDS_BY_AGE
from hazard_core.reading.people.statuses import DEATH, Status, is_dependant, statuses_of
from hazard_core.reading.rows.columns import NUMERIC, Column, Kind
from hazard_core.reading.rows.finder import ColumnFinder
from hazard_core.reading.rows.roles import PLAIN
from hazard_core.reading.words import fold

# Excel's day 5,000 is in 1913. Smaller numbers under "entry" or "exit" are ages or times.
_LEAST_SERIAL = 5000
_MOST_PERIODS = 60  # a column with more different numbers holds times, not periods
_NEARLY_ALL = 0.9


def guess_history(finder: ColumnFinder) -> None:
    """Give every column the role that its header names, and then keep those of one form."""
    for role in DATES:
        columns = date_columns(finder, role)
        # Several dates of exit are all read, but only if each is plainly headed as one.
        finder.assign(role, columns, sure=all(rank(c.name, "plain_date") for c in columns))
    finder.assign("age_basis")
    _guess_ages(finder)
    times = () if finder.has("delay") else ("exposure", "death_time", "duration")
    for role in ("period", *times):
        finder.assign(role)
    finder.assign("id", finder.best("id")[:1])
    finder.assign("status", _status_columns(finder))
    _tell_time_from_period(finder)
    if _is_dates_form(finder):
        forms.complete_dates_form(finder)
    elif _is_years_form(finder):
        forms.complete_years_form(finder)
    else:
        forms.complete_ages_form(finder)


def date_columns(finder: ColumnFinder, role: str) -> list[Column]:
    """The free columns that may hold the date of this event, which is one of `DATES`."""
    found = [
        column
        for column in finder.free()
        if date_role(column.name) == role
        and _may_hold_dates(column, role)
        and (role == "birth" or is_about_the_member(finder, column))
    ]
    found = [column for column in found if not mentions(column.name, "paperwork")] or found
    if role == "entry":
        return found and found + list(filter(_is_retirement_of_all, finder.free(Kind.DATES)))
    return [column for column in found if rank(column.name, "plain_date")] or found


def _may_hold_dates(column: Column, role: str) -> bool:
    # A column of amounts would pass for Excel's day numbers, so bare numbers need a plain header.
    if column.kind == Kind.DATES or not rank(column.name, "plain_date"):
        return column.kind == Kind.DATES
    says_date = bool(rank(column.name, "says_date"))
    match column.kind:
        case Kind.NUMBERS if role != "birth" and not says_date:
            return bool(column.figures.size and np.median(column.figures) > _LEAST_SERIAL)
        case Kind.EMPTY:
            return says_date
        case Kind.WORDS:  # a few dates of death among marks for the living
            return (
                says_date and role == "death" and any(re.search(r"\d\d", t) for t in column.sample)
            )
    return column.kind != Kind.AGES


def _is_retirement_of_all(column: Column) -> bool:
    """Whether this is a date of retirement that nearly every row has, and so may be the entry.

    A list of pensioners lacks those who died in service, so their exposure starts at retirement.
    """
    is_retirement = rank(column.name, "retirement") and not date_role(column.name)
    return bool(is_retirement and column.where(bool).mean() > _NEARLY_ALL)


def _guess_ages(finder: ColumnFinder) -> None:
    """Find the ages at entry, exit and death."""
    for role in ("death_age", "entry_age", "exit_age"):
        finder.assign(role)
    start = finder.columns("entry_age")
    if len(start) != 1 or mentions(start[0].name, "age_name") or "entry_age" in finder.given:
        return
    # The header of the age at entry has no word for age, as with "start" and "stop". If it runs
    # from 0 and another column is headed as an age, the two are times since entry.
    ages = [column for column in finder.columns("exit_age") if mentions(column.name, "age_name")]
    finder.drop("exit_age")
    stop = [
        column
        for column in finder.free(*NUMERIC)
        if rank(column.name, "exit_age") and not mentions(column.name, "age_name")
    ]
    if ages and stop and start[0].figures.min(initial=1) == 0:
        finder.assign("delay", start)
        finder.assign("duration", stop)
        finder.assign("entry_age", ages)
    else:
        finder.assign("exit_age", stop or ages)


def _status_columns(finder: ColumnFinder) -> list[Column]:
    """Return the columns that are likeliest to hold the status.

    A column with a label that means death ranks first, then one with any known status. The header's
    rank breaks ties.
    """
    merits = {}
    deaths_known = finder.has("death", "death_age", "death_time")
    for column in finder.free():
        sample, named = column.sample, rank(column.name, "status")
        has_deaths = len(sample) <= 20 and any(DEATH.fullmatch(fold(label)) for label in sample)
        if (
            column.kind != Kind.DATES
            and (named or has_deaths)
            and is_about_the_member(finder, column)
        ):
            # "Widowed" may be a marital status, so it is no evidence.
            labels = [label for label in sample if not is_dependant(fold(label))]
            known = set(statuses_of(column.name, labels)) - {Status.UNKNOWN, Status.BLANK}
            if known or (named == PLAIN and not deaths_known):
                merits[column] = Status.DIED in known, bool(known), named
    return [column for column in merits if merits[column] == max(merits.values())]


def _tell_time_from_period(finder: ColumnFinder) -> None:
    """Correct a period that is really the year of entry, or a follow-up time headed "time"."""
    for column in finder.columns("period")[:1]:
        if column.kind == Kind.YEARS:
            if column.has_fractions:
                finder.move("period", "entry")
        elif (name := fold(column.name)) in ("time", "t", "years"):
            is_continuous = column.has_fractions or len(column.figures) > _MOST_PERIODS
            if is_continuous or (name != "t" and only_adults(finder)):
                finder.move("period", "duration")


def _is_dates_form(finder: ColumnFinder) -> bool:
    """Whether the history should be read from dates, rather than from ages and times."""
    if finder.is_given(*ENDS_BY_AGE, "age", "exposure"):
        return False
    # Dates of entry and exit prevail, unless the exits are only years and there are times too.
    has_times = has_stated_exit_age(finder) or finder.has("duration", "exposure")
    exits = finder.columns("exit", "status_date")
    if exits and finder.has("birth", "entry_age") and finder.has("entry"):
        return not has_times or any(column.kind != Kind.YEARS for column in exits)
    if has_times and (finder.has("entry_age", "entry") or has_bare_age(finder)):
        return False
    if finder.has("birth") and (exits or finder.has("entry", "death")):
        return True
    is_dated = finder.has("entry", "exit", "death", "status_date")
    if finder.has("exposure") or (
        finder.has("exit_age") and (finder.has("period") or not is_dated)
    ):
        return False
    has_dates = any(column.kind == Kind.DATES for column in finder.sheet.columns.values())
    return has_dates or (is_dated and not finder.has("exit_age"))


def _is_years_form(finder: ColumnFinder) -> bool:
    """Whether each row is one year of a life.

    As a side effect, a follow-up time that never exceeds a year may be reassigned as "exposure".
    """
    if finder.is_given("age", "exposure"):
        return True
    if finder.is_given(*ENDS_BY_AGE) or has_stated_exit_age(finder):
        return False
    if finder.has_all("entry", "duration") and has_fractional_ages(finder):
        return False  # spells that were split by age, each with its own exact start
    ageing = _lives_recur_a_year_older(finder)
    if not (finder.has("exposure") or (ageing and finder.has("duration"))):
        return ageing and not finder.has("entry_age")
    is_short = is_within_a_year(finder.column("exposure", "duration"))
    if is_short:
        finder.move("duration", "exposure")
    yearly = finder.has("exit_age") or (finder.has("period") and not finder.has("entry_age"))
    return ageing or (is_short and (yearly or has_repeated_ids(finder)))


def _lives_recur_a_year_older(finder: ColumnFinder) -> bool:
    """Whether most rows that repeat an identifier are one year older than the row before."""
    if not finder.has("exit_age") or not has_repeated_ids(finder):
        return False
    age = finder.column("exit_age").small_numbers()
    rows = pd.DataFrame({"life": finder.column("id").codes, "age": age})
    if finder.has("period"):
        rows["year"] = finder.column("period").numbers()
    rows = rows.sort_values(list(rows))
    # The rise in age, and in year, from each life's previous row. Over 70% must rise by one.
    steps = rows.diff()[rows.life.duplicated()].drop(columns="life")
    return bool(((steps - 1).abs() < 0.01).all(axis=1).mean() > 0.7)
