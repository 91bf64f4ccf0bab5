"""The guess at which columns give each life's history, and so at the file's form."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazard_core.reading.people import names
from hazard_core.reading.people.guess import completing
from hazard_core.reading.people.guess.clues import (
    has_bare_age,
    has_fractions,
    is_own,
    only_adults,
    repeats,
    within_a_year,
)
from hazard_core.reading.people.names import DATES, rank
from hazard_core.reading.people.roles import ENDS_BY_AGE
from hazard_core.reading.people.statuses import DEATH, Status, is_dependant, meanings
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.roles import PLAIN
from hazard_core.reading.words import fold

# Excel's day 5,000 is in 1913. Smaller numbers under "entry" or "exit" are ages or times.
_LEAST_SERIAL = 5000
_MOST_PERIODS = 60
_NEARLY_ALL = 0.9


def guess_history(finder: Finder) -> None:
    for role in DATES:
        finder.settle(role, date_columns(finder, role))
    exits = finder.roles["exit"]
    if exits[1:] and "exit" not in finder.given and not all(rank(n, "plain_date") for n in exits):
        finder.doubts["exit"] = exits
    finder.settle("age_basis")
    _settle_ages(finder)
    timed = () if finder.has("delay") else ("exposure", "death_time", "duration")
    for role in ("period", *timed):
        finder.settle(role)
    finder.settle("id", finder.best("id")[:1])
    finder.settle("status", _status_columns(finder))
    _tell_time_from_period(finder)
    if _is_by_dates(finder):
        completing.by_dates(finder)
    elif _is_by_years(finder):
        completing.by_years(finder)
    else:
        completing.by_ages(finder)


def date_columns(finder: Finder, role: str) -> list[str]:
    def holds_dates(name: str) -> bool:
        kind = finder.kinds[name]
        # A column of amounts would pass for Excel's dates, so bare numbers need a plain name.
        if kind == Kind.DATES or not rank(name, "plain_date"):
            return kind == Kind.DATES
        if kind == Kind.NUMBERS and role != "birth" and not rank(name, "says_date"):
            figures = finder.figures(name)
            return bool(figures.size and np.median(figures) > _LEAST_SERIAL)
        if kind in (Kind.EMPTY, Kind.WORDS):
            some = any(re.search(r"\d\d", label) for label in finder.sheet.samples[name])
            is_filled = kind == Kind.EMPTY or (some and role == "death")
            return is_filled and bool(rank(name, "says_date"))
        return kind in (Kind.YEARS, Kind.NUMBERS)

    found = [name for name in finder.free if names.date_role(name) == role and holds_dates(name)]
    found = [name for name in found if role == "birth" or is_own(finder, name)]
    found = [name for name in found if not names.says(name, "paperwork")] or found
    if role == "entry" and found:
        found += [
            name
            for name in finder.spare(Kind.DATES)
            if name not in found and _all_retired(finder, name)
        ]
    plain = [name for name in found if rank(name, "plain_date")]
    return found if role == "entry" or not plain else plain


def _all_retired(finder: Finder, name: str) -> bool:
    """A list of pensioners lacks those who died in service, so their joining is no entry."""
    if not rank(name, "retirement") or names.date_role(name):
        return False
    return bool(finder.sheet.column(name).where(bool).mean() > _NEARLY_ALL)


def _settle_ages(finder: Finder) -> None:
    for role in ("death_age", "entry_age", "exit_age"):
        finder.settle(role)
    start = finder.roles["entry_age"]
    if len(start) != 1 or names.says(start[0], "age_name") or "entry_age" in finder.given:
        return
    # A bare "start" and "stop" are ages, unless they run from 0 beside another age.
    ages = [name for name in finder.roles["exit_age"] if names.says(name, "age_name")]
    finder.drop("exit_age")
    stop = [
        n for n in finder.spare(*FIGURES) if rank(n, "exit_age") and not names.says(n, "age_name")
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
        sample, said = finder.sheet.samples[name], rank(name, "status")
        has_deaths = len(sample) <= 20 and any(DEATH.fullmatch(fold(label)) for label in sample)
        if finder.kinds[name] == Kind.DATES or not is_own(finder, name) or not (said or has_deaths):
            continue
        own = [label for label in sample if not is_dependant(fold(label))]  # as a marital status
        found = set(meanings(name, own)) - {Status.UNKNOWN, Status.BLANK}
        if found or (said == PLAIN and not told_otherwise):
            merits[name] = Status.DIED in found, bool(found), said
    return [name for name in merits if merits[name] == max(merits.values())]


def _tell_time_from_period(finder: Finder) -> None:
    """A bare "time" numbers the paper's periods, but in survival data it is the follow-up."""
    for name in finder.roles["period"][:1]:
        figures = finder.figures(name)
        if finder.kinds[name] == Kind.YEARS:
            if (figures % 1).any():
                finder.move("period", "entry")
        elif fold(name) in ("time", "t", "years"):
            followed = (figures % 1).any() or len(figures) > _MOST_PERIODS
            if followed or (fold(name) != "t" and only_adults(finder)):
                finder.move("period", "duration")


def _is_by_dates(finder: Finder) -> bool:
    if finder.told(*ENDS_BY_AGE, "age", "exposure"):
        return False
    stated_exit = finder.has("exit_age") and not has_bare_age(finder)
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


def _is_by_years(finder: Finder) -> bool:
    if finder.told("age", "exposure"):
        return True
    if finder.told(*ENDS_BY_AGE) or (finder.has("exit_age") and not has_bare_age(finder)):
        return False
    if finder.has("entry") and finder.has("duration") and has_fractions(finder):
        return False  # spells that were split by age, each with its own exact start
    ageing = _ages_with_the_years(finder)
    times = finder.roles["exposure"] or (finder.roles["duration"] if ageing else [])
    if not times:
        return ageing and not finder.has("entry_age")
    if (brief := within_a_year(finder, times[0])) and not finder.has("exposure"):
        finder.move("duration", "exposure")
    yearly = finder.has("exit_age") or (finder.has("period") and not finder.has("entry_age"))
    return ageing or (brief and (yearly or repeats(finder)))


def _ages_with_the_years(finder: Finder) -> bool:
    """Whether a life comes again, a year older each time."""
    if not finder.has("exit_age") or not repeats(finder):
        return False
    sheet, roles = finder.sheet, finder.roles
    life, age = sheet.column(roles["id"][0]).codes, sheet.column(roles["exit_age"][0])
    rows = pd.DataFrame({"life": life, "age": age.small_numbers()})
    if roles["period"]:
        rows["year"] = sheet.column(roles["period"][0]).numbers()
    rows = rows.sort_values(list(rows))
    steps = rows.diff()[rows.life.duplicated()].drop(columns="life")
    return bool(((steps - 1).abs() < 0.01).all(axis=1).mean() > 0.7)
