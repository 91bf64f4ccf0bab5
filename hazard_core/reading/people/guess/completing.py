"""For each form of a file of lives: drop the roles that it has no use for, and ask for the rest."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.reading.people import names
from hazard_core.reading.people.guess.clues import (
    has_bare_age,
    has_fractions,
    only_adults,
    repeats,
    within_a_year,
)
from hazard_core.reading.people.names import DATES, rank
from hazard_core.reading.people.roles import ENDS_BY_AGE
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind, numbers_rows


def _refuse_foreign_day_numbers(finder: Finder) -> None:
    for name in finder.roles["birth"]:
        figures = finder.figures(name)
        if figures.size > 1 and (figures < -1).mean() > 0.1:
            raise InputError(
                f'{finder.sheet.grid.place}: "{name}" has numbers such as {figures.min():.0f}, '
                "which look like days counted from 1960, as in SAS and Stata, or from 1970, as in "
                "R. Write them out as dates."
            )


def by_dates(finder: Finder) -> None:
    _refuse_foreign_day_numbers(finder)
    bare_ages = finder.roles["exit_age"] if has_bare_age(finder) else []
    finder.drop(*ENDS_BY_AGE, "delay", "exposure")
    _settle_extracts(finder)
    if finder.has("birth") and finder.has("entry"):
        finder.drop("entry_age", "age_basis")
    finder.ask_doubts()
    if not finder.has("birth"):
        why = "There is no date of birth, and an age at any other time will not do."
        finder.offer("entry_age", bare_ages, why)
        if not finder.has("entry_age"):
            finder.need("birth")
    spare = [n for n in finder.spare(Kind.DATES, Kind.YEARS) if names.date_role(n) != "birth"]
    spare = [n for n in spare if finder.kinds[n] == Kind.DATES or (finder.figures(n) % 1).any()]
    if not finder.has("birth"):
        finder.need("entry", spare)
    if not finder.has("entry_age"):
        finder.offer("entry", spare)
    if finder.has("death") and not finder.has("status"):
        finder.drop("status_date")
    if not finder.has("status_date"):
        finder.offer("exit", [name for name in spare if names.date_role(name) != "entry"])
    if not finder.has("death", "status_date"):
        finder.need("exit")
    if not finder.has("death") or finder.has("status_date"):
        finder.need("status")


def _settle_extracts(finder: Finder) -> None:
    """Extracts are stacked if the lives come again, with the same entry, at other dates."""
    sheet, roles = finder.sheet, finder.roles
    dated = [name for name in roles["exit"] + finder.spare(Kind.DATES) if rank(name, "as_at")]
    years = [name for name in roles["period"] if finder.kinds[name] == Kind.YEARS]
    finder.drop("period")

    def distinct(*columns: str) -> int:
        codes = pd.DataFrame({name: sheet.column(name).codes for name in columns})
        return int((~codes.duplicated()).sum())

    same = roles["id"] + roles["birth"] + roles["entry"] + roles["sex"]
    for name in dated + years if same and finder.is_open("period") else ():
        lives, rows = distinct(*same), distinct(*same, name)
        if len(sheet) - lives <= 2 * (len(sheet) - rows):
            continue
        # With no known identifier, one is a column that goes with the birth and the entry.
        ids = roles["id"] or [
            other
            for other in finder.spare(Kind.WORDS, *FIGURES)
            if lives <= distinct(other) == distinct(other, *same) < len(sheet) / 1.5
        ]
        if ids:
            finder.settle("id", ids[:1])
            finder.settle("exit", [other for other in roles["exit"] if other != name])
            finder.settle("period", [name])
            return


def by_years(finder: Finder) -> None:
    finder.move("exit_age", "age")
    finder.drop(*ENDS_BY_AGE, "entry_age", "delay", "entry", "exit", "death", "status_date")
    if finder.has("age"):
        finder.drop("birth")
    finder.ask_doubts()
    finder.need("period" if finder.has("birth") and not finder.has("age") else "age")
    finder.need("status")
    finder.offer("period", finder.spare(Kind.YEARS))
    shares = [n for n in finder.spare(Kind.AGES) if _are_parts_of_a_year(finder, n)]
    finder.offer("exposure", shares, "Without one, each row counts as a whole year.")


def _are_parts_of_a_year(finder: Finder, name: str) -> bool:
    figures = finder.figures(name)
    return bool((figures % 1).any() and figures.min() >= 0 and figures.max() <= 1.01)


def by_ages(finder: Finder) -> None:
    finder.drop("status_date")
    _settle_follow_up(finder)
    begun = finder.has("entry_age", "duration") or (finder.has("birth") and finder.has("entry"))
    if not begun:
        finder.drop(*DATES)
    elif finder.has("birth", "entry", "exit") and not repeats(finder):
        finder.drop("period")
    if finder.has("status"):
        finder.drop("death")
    finder.ask_doubts()
    if not finder.has("exit_age", "duration") and not _all_die(finder):
        finder.need("duration" if finder.has("death_time") else "exit_age")
    if not finder.has("death", "death_age", "death_time"):
        finder.need("status")
    if finder.has("duration", "death_time") and not finder.has("exit_age"):
        if not (finder.has("birth") and finder.has("entry")):
            finder.need("entry_age")
    elif not begun:
        _ask_how_lives_began(finder)
    if finder.has("duration") or (begun and has_fractions(finder)):
        _place_in_time(finder)
    elif not finder.has("birth", "entry", "exit"):
        finder.offer("period", finder.spare(*FIGURES, Kind.DATES))


def _settle_follow_up(finder: Finder) -> None:
    """Of an age, an age at exit and a time, two are enough."""
    if finder.has("exposure"):
        finder.drop("duration")
        finder.move("exposure", "duration")
    finder.drop("exposure")
    if not finder.has("duration"):
        if finder.has("status") and not _all_die(finder):
            if finder.has("exit_age") and not has_bare_age(finder):
                finder.drop("death_time")
        elif finder.has("status"):  # then "time to death" is that to the end, whatever it was
            finder.move("death_age", "exit_age")
            finder.move("death_time", "duration")
    if not finder.has("duration", "death_time"):
        return
    if has_bare_age(finder):
        if finder.has("birth") and finder.has("entry"):
            finder.drop("exit_age")
        finder.move("exit_age", "entry_age")
        finder.drop("exit_age")
    elif finder.has("entry_age") and finder.has("exit_age"):
        whole = not has_fractions(finder) or "duration" in finder.given
        finder.drop("exit_age" if whole else "duration")


def _all_die(finder: Finder) -> bool:
    """Whether every row has an age at death or a time of death."""
    told = finder.roles["death_age"] + finder.roles["death_time"]
    return any(not np.isnan(finder.sheet.column(name).small_numbers()).any() for name in told)


def _ask_how_lives_began(finder: Finder) -> None:
    """The paper's lives are at risk from birth, which a file of adults seldom means."""
    ages = [name for name in finder.spare(Kind.AGES) if rank(name, "exit_age")]
    finder.offer("entry_age", ages)
    named_period = any(rank(name, "says_period") for name in finder.roles["period"])
    if not only_adults(finder) or not has_bare_age(finder):
        return
    times = [n for n in finder.spare(Kind.AGES, Kind.NUMBERS) if len(finder.figures(n)) > 2]
    age = finder.roles["exit_age"]
    why = f'"{age[0]}" would then be the age at which it began.'
    finder.offer("duration", [n for n in times if not numbers_rows(finder.sheet.samples[n])], why)
    if not named_period:
        finder.offer(
            "age",
            age,
            f'Choose "{age[0]}" if each row is one year of a life, and none if it is the age at '
            "which a life that was followed from birth ended.",
        )


def _place_in_time(finder: Finder) -> None:
    """A life cannot spend several years in one calendar year, so that is its year of entry."""
    if finder.has("birth", "entry", "exit"):
        return
    period = finder.roles["period"]
    calendar = (
        period and finder.kinds[period[0]] == Kind.YEARS and not rank(period[0], "says_period")
    )
    if calendar and not _rows_are_brief(finder):
        finder.move("period", "entry")
    elif not period and "period" not in finder.given:
        why = "Without one, all lives are put in one period."
        finder.offer("entry", finder.spare(Kind.YEARS, Kind.DATES), why)


def _rows_are_brief(finder: Finder) -> bool:
    roles, column = finder.roles, finder.sheet.column
    if roles["duration"]:
        return within_a_year(finder, roles["duration"][0])
    if not (roles["entry_age"] and roles["exit_age"]):
        return False
    first, last = (column(roles[role][0]).small_numbers() for role in ("entry_age", "exit_age"))
    return bool((last - first > 1.01).mean() < 0.01)
