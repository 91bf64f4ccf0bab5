"""The guess at which column of a file of lives is which, and so at the file's form."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazard_core.reading import words
from hazard_core.reading.lives import clues, names
from hazard_core.reading.lives.completing import complete_ages, complete_census, complete_years
from hazard_core.reading.lives.roles import DATES, DECLARED, ENDS_BY_AGE
from hazard_core.reading.lives.statuses import DEATH, Status, meanings
from hazard_core.reading.lives.traits import amount_columns
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.reader import Reader
from hazard_core.reading.rows.roles import OF_ANOTHER, PLAIN
from hazard_core.reading.rows.units import PER_YEAR, time_unit_in

# Excel's day 5,000 is in 1913. Smaller numbers under "entry" or "exit" are ages or times.
_LEAST_SERIAL = 5000
_MOST_PERIODS = 60
_NEARLY_ALL = 0.9


def guess(finder: Finder) -> None:
    for role in DATES:
        finder.settle(role, _date_columns(finder, role))
    exits = finder.roles["exit"]
    if exits[1:] and "exit" not in finder.given and not all(map(names.is_plain_date, exits)):
        finder.doubts["exit"] = exits
    finder.settle("age_basis")
    _settle_ages(finder)
    timed = () if finder.has("delay") else ("exposure", "death_time", "duration")
    for role in ("period", *timed):
        finder.settle(role)
    finder.settle_sex()
    finder.settle("count", [n for n in finder.best("count") if not clues.numbers_rows(finder, n)])
    finder.settle("id", finder.best("id")[:1])
    finder.settle("status", _status_columns(finder))
    _tell_time_from_period(finder)
    if _is_census(finder):
        complete_census(finder)
    elif _is_by_year(finder):
        complete_years(finder)
    else:
        complete_ages(finder)
    finder.settle("amount", amount_columns(finder)[:1])


LIVES = Reader(
    "lives",
    DECLARED,
    guess,
    "Records need a status, with dates of birth, entry and exit, or ages at entry and exit, or an "
    "age and a follow-up time.",
    least_known=3,
    label_hints={"status": "statuses"},
)


def _date_columns(finder: Finder, role: str) -> list[str]:
    def holds_dates(name: str) -> bool:
        kind = finder.kinds[name]
        # A column of amounts would pass for Excel's dates, so bare numbers need a plain name.
        if kind == Kind.DATES or not names.is_plain_date(name):
            return kind == Kind.DATES
        if kind == Kind.NUMBERS and role != "birth" and not names.says_date(name):
            figures = finder.figures(name)
            return bool(figures.size and np.median(figures) > _LEAST_SERIAL)
        if kind in (Kind.EMPTY, Kind.WORDS):
            some = any(re.search(r"\d\d", label) for label in finder.sheet.samples[name])
            return names.says_date(name) and (kind == Kind.EMPTY or (some and role == "death"))
        return kind in (Kind.YEARS, Kind.NUMBERS)

    found = [name for name in finder.free if names.date_role(name) == role and holds_dates(name)]
    if role != "birth" and not any(map(_is_of_another, finder.roles["birth"])):
        found = [name for name in found if not _is_of_another(name)]
    found = [name for name in found if not names.is_paperwork(name)] or found
    if role == "entry" and found:
        found += [
            name
            for name in finder.spare(Kind.DATES)
            if name not in found and _all_retired(finder, name)
        ]
    plain = [name for name in found if names.is_plain_date(name)]
    return found if role == "entry" or not plain else plain


def _is_of_another(name: str) -> bool:
    return bool(OF_ANOTHER.search(words.fold(name)))


def _all_retired(finder: Finder, name: str) -> bool:
    """A list of pensioners lacks those who died in service, so their joining is no entry."""
    if not names.is_retirement(name) or names.date_role(name):
        return False
    column = finder.sheet.column(name)
    return bool(column.spread(map(bool, column.labels), bool).mean() > _NEARLY_ALL)


def _settle_ages(finder: Finder) -> None:
    for role in ("death_age", "entry_age", "exit_age"):
        finder.settle(role)
    start = finder.roles["entry_age"]
    if len(start) != 1 or names.says_age(start[0]) or "entry_age" in finder.given:
        return
    # A bare "start" and "stop" are ages, unless they run from 0 beside another age.
    ages = [name for name in finder.roles["exit_age"] if names.says_age(name)]
    finder.drop("exit_age")
    stop = [
        n for n in finder.spare(*FIGURES) if names.rank(n, "exit_age") and not names.says_age(n)
    ]
    if ages and stop and finder.figures(start[0]).min(initial=1) == 0:
        finder.settle("delay", start)
        finder.settle("duration", stop)
        finder.settle("entry_age", ages)
    else:
        finder.settle("exit_age", stop or ages)


def _status_columns(finder: Finder) -> list[str]:
    merits = {}
    told_otherwise = finder.has("death", "death_age", "death_time")
    for name in finder.free:
        sample = finder.sheet.samples[name]
        rank = names.rank(name, "status")
        if _is_of_another(name) and not any(map(_is_of_another, finder.roles["birth"])):
            continue
        if finder.kinds[name] == Kind.DATES or (not rank and len(sample) > 20):
            continue
        if not rank and not any(DEATH.fullmatch(words.fold(label)) for label in sample):
            continue
        found = meanings(name, list(sample))
        known = any(status not in (Status.UNKNOWN, Status.BLANK) for status in found)
        if known or (rank == PLAIN and not told_otherwise):
            merits[name] = Status.DIED in found, known, rank
    return [name for name in merits if merits[name] == max(merits.values())]


def _tell_time_from_period(finder: Finder) -> None:
    """A bare "time" numbers the paper's periods, but in survival data it is the follow-up."""
    for name in finder.roles["period"][:1]:
        figures = finder.figures(name)
        if finder.kinds[name] == Kind.YEARS:
            if (figures % 1).any():
                finder.move("period", "entry")
        elif words.fold(name) in ("time", "t", "years"):
            followed = (figures % 1).any() or len(figures) > _MOST_PERIODS
            if followed or (words.fold(name) != "t" and clues.only_adults(finder)):
                finder.move("period", "duration")


def _is_census(finder: Finder) -> bool:
    if any(finder.roles[r] and r in finder.given for r in (*ENDS_BY_AGE, "age", "exposure")):
        return False
    stated_exit = finder.has("exit_age") and not clues.has_bare_age(finder)
    timed = stated_exit or finder.has("duration", "exposure")
    exits = finder.roles["exit"] + finder.roles["status_date"]
    to_the_day = any(finder.kinds[name] != Kind.YEARS for name in exits)
    if exits and finder.has("birth", "entry_age") and finder.has("entry"):
        return to_the_day or not timed
    if timed and (finder.has("entry_age", "entry") or (finder.has("exit_age") and not stated_exit)):
        return False
    if finder.has("birth") and (exits or finder.has("entry", "death")):
        return True
    dated = finder.has("entry", "exit", "death", "status_date")
    by_period = finder.has("exit_age") and (finder.has("period") or not dated)
    has_dates = Kind.DATES in finder.kinds.values() or (dated and not finder.has("exit_age"))
    return has_dates and not by_period and not finder.has("exposure")


def _is_by_year(finder: Finder) -> bool:
    if any(finder.roles[role] and role in finder.given for role in ("age", "exposure")):
        return True
    if finder.has("exit_age") and not clues.has_bare_age(finder):
        return False
    if any(finder.roles[role] and role in finder.given for role in ENDS_BY_AGE):
        return False
    if finder.has("entry") and finder.has("duration") and clues.has_fractions(finder):
        return False  # spells that were split by age, each with its own exact start
    repeats = _ages_with_the_years(finder)
    times = finder.roles["exposure"] or finder.roles["duration"] * repeats
    if not times:
        return repeats and not finder.has("entry_age")
    unit = PER_YEAR[time_unit_in(times[0]) or "years"]
    within_a_year = finder.figures(times[0]).max(initial=0) <= 1.01 * unit
    if within_a_year and not finder.has("exposure"):
        finder.move("duration", "exposure")
    yearly = finder.has("exit_age") or (finder.has("period") and not finder.has("entry_age"))
    return bool(repeats or (within_a_year and (yearly or clues.repeats(finder))))


def _ages_with_the_years(finder: Finder) -> bool:
    """Whether a life comes again, a year older each time."""
    if not finder.has("exit_age") or not clues.repeats(finder):
        return False
    sheet, roles = finder.sheet, finder.roles
    life, age = sheet.column(roles["id"][0]).codes, sheet.column(roles["exit_age"][0])
    rows = pd.DataFrame({"life": life, "age": age.small_numbers()})
    if roles["period"]:
        rows["year"] = sheet.column(roles["period"][0]).numbers()
    rows = rows.sort_values(list(rows))
    steps = rows.diff()[rows.life.duplicated()].drop(columns="life")
    return bool(((steps - 1).abs() < 0.01).all(axis=1).mean() > 0.7)
